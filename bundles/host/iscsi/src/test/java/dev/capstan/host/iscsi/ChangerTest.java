package dev.capstan.host.iscsi;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.backstore.file.FileBackstore;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class ChangerTest extends LibraryTest {
  private static final String STATUS = "B810 0000 FFFF 00 00FFFF";

  private String status() throws IOException {
    return host.ask(0, STATUS, 0xFFFF).hex();
  }

  @Test
  void elementsHaveAddressesBarcodesAndTheDrivesIdentifiers() throws IOException {
    assertThat(host.ask(0, "1A081D00FF", 255).hex())
        .isEqualTo("170000001D12" + "00010001" + "04000004" + "00100001" + "01000002" + "0000");
    host.load(2, 1);
    TestInitiator.Result drive = host.ask(0, "B814 0100 0001 01 0000FF", 255);
    assertThat(drive.hex())
        .startsWith("0100000100" + "00005E" + "0480005600" + "000056" + "010009000000000000810401");
    assertThat(drive.text())
        .contains("V00001" + " ".repeat(26))
        .endsWith(host.ask(1, "12018300FF", 255).text().substring(4, 42));
    assertThat(host.ask(0, "B812 0000 FFFF 00 000080", 128).data())
        .as("whole descriptors only")
        .hasSize(16 + 2 * 52);
  }

  @Test
  void report21ARefusedMoveChangesNothingAndStopsNoOtherDrive() throws IOException {
    host.load(1, 1);
    host.run(1, "1E00000001");
    engine
        .drives()
        .mount(
            DriveAddress.parse("0A00"),
            new MountRequest.Specific(new Volser("V00002"), MountRequest.Access.WRITE),
            Progress.NONE);
    String before = status();
    assertThat(
            List.of(
                host.move(1024, 257),
                host.move(1025, 256),
                host.move(1025, 1026),
                host.move(1028, 257),
                host.move(1025, 1),
                host.move(256, 1024),
                host.move(1026, 257)))
        .containsExactly(
            "05/3B/0E cdb 4.7",
            "05/3B/0D cdb 6.7",
            "05/3B/0D cdb 6.7",
            "05/21/01 cdb 4.7",
            "05/21/01 cdb 6.7",
            "05/53/02",
            "05/53/00");
    assertThat(host.run(1, "1B")).isEqualTo("05/53/02");
    assertThat(status()).isEqualTo(before);
    lay(5);
    host.load(2, 2);
  }

  @Test
  void mailSlotsPassVolumesBetweenOperatorAndHost() throws IOException {
    assertThat(host.move(1024, 16)).isEqualTo(GOOD);
    engine.libraries().remove("vtl0", V0);
    engine.libraries().insert("vtl0", new Volser("V00777"), true);
    assertThat(host.run(0, TestInitiator.READY)).isEqualTo("06/28/01");
    assertThat(host.ask(0, "B813 0010 0001 00 0000FF", 255).hex().substring(32))
        .startsWith("00103B");
    assertThat(host.move(16, 1024)).isEqualTo(GOOD);
    assertThat(host.ask(0, "B812 0400 0001 00 0000FF", 255).text()).contains("V00777");
  }

  @Test
  void aDriveIsBecomingReadyWhileItsVolumeIsRecalled() throws IOException {
    FileBackstore local = new FileBackstore(home.resolve("local"));
    engine.plugins().backstores().add("local", local);
    host.load(1, 1);
    lay(5);
    host.move(256, 1024);
    engine.volumes().migrate(V0, Progress.NONE);
    engine.volumes().evict(V0);
    engine
        .plugins()
        .backstores()
        .remove(engine.plugins().backstores().find("local").orElseThrow(), true);
    assertThat(host.move(1024, 256)).isEqualTo(GOOD);
    assertThat(List.of(host.run(1, TestInitiator.READY), host.read(1, 5).said()))
        .containsOnly("02/04/01");
    engine.plugins().backstores().add("local", local);
    await().until(() -> host.run(1, TestInitiator.READY).equals("06/28/00"));
    assertThat(host.read(1, 5).data()).isEqualTo(noise(5));
  }

  @Test
  void aLibraryGrowsUnderItsHostsButNeverRenumbersTheirDrives() throws IOException {
    host.load(1, 1);
    policy(LIBRARY.replace("0B01", "0B02").replace("slots: 4", "slots: 5, vendor: IBM"));
    await().until(() -> host.run(1, TestInitiator.READY).equals("06/3F/0E"));
    assertThat(host.ask(0, "A00000000000000000FF", 255).hex()).startsWith("00000020");
    assertThat(host.ask(0, "12000000FF", 255).text()).contains("IBM     VTL");
    await().until(() -> host.run(0, TestInitiator.READY).equals(GOOD));
    host.load(5, 3);
    policy(LIBRARY.replace("0B00-0B01", "0B01-0B02"));
    assertThat(host.isHungUpOn()).isTrue();
  }
}
