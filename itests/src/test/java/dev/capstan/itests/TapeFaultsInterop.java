package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * Faults as a real kernel's st driver, mtx and sg3_utils report them, to a user who is not root.
 * The library is a second site's, and its cartridges are WORM.
 */
class TapeFaultsInterop {
  private static final String LTO = "etc/dev.capstan.backstore.tape-lto.cfg";
  private static final String CARTRIDGES = "/backstores/lto/cartridges";
  private static final String POLICY =
      "groups: {default: {copies: [lto]}}\nscratch: {hold: 0}\nbackup: {every: 0}\nbackstores: {lto: {tasks: 1}}";

  @AutoClose
  private final RunningSite library =
      RunningSite.started(
          "pools: {default: {ranges: C00000-C00099, capacity: 64MiB}}\ngroups: {default: {writeOnce: true}}\nlibraries: {vtl0: {drives: {addresses: 0B00-0B01}, slots: 4}}");

  @AutoClose private final TapeGuest guest = new TapeGuest(library);
  @AutoClose private final RunningSite site = new RunningSite();

  @Test
  void eachFaultIsLaidOnThePartThatHasIt() throws IOException {
    guest.awaitBoot();
    guest
        .run(
            """
            echo 'tape:x:100:100::/tape:/bin/sh' >>/etc/passwd && mkdir /tape && cp -r /.ssh /tape/ &&
            chown -R 100:100 /tape && chown 100 /dev/nst* /dev/sg* && chmod 666 /dev/null &&
            printf '#!/bin/sh\\nset -o pipefail\\n/usr/bin/mtx "$@" | sed "s/C000../&L8/"\\n' >/usr/bin/mtx8 &&
            chmod 755 /usr/bin/mtx8 /usr /usr/bin /usr/lib /bin /etc /lib64""")
        .succeeded();
    site.write("etc/site.yaml", POLICY).write(LTO, guest.settings("tape", "mtx8")).start();
    site.api.post(CARTRIDGES + "/label?count=3");
    aWormCartridgeThatIsUsedAgainIsSetAside();
    aDriveThatFailsIsFencedAndTheOtherReads();
    site.capstan("stop").succeeded();
    guest.awaitFreeDrives();
    try (RunningSite heir = new RunningSite()) {
      heir.write("etc/site.yaml", POLICY).write(LTO, guest.settings("tape", "mtx")).start();
      aLibraryThatReportsSixCharactersRebuilds(heir);
      aMediumErrorInBothDrivesIsTheCartridges(heir);
    }
  }

  private static List<String> field(RunningSite at, String path, String name) {
    return at.api.get(CARTRIDGES + path).get("items").findValuesAsText(name);
  }

  private void aWormCartridgeThatIsUsedAgainIsSetAside() throws IOException {
    site.api.importImage("volser=V0", Tapes.ABC);
    site.api.sendAway("V0");
    site.api.post(CARTRIDGES + "/close");
    site.api.post("/volumes/V0/scratch");
    await()
        .atMost(Duration.ofMinutes(2))
        .until(() -> field(site, "/C00000L8/copies", "volser").stream().noneMatch("V0"::equals));
    site.api.post(CARTRIDGES + "/recycle?barcodes=C00000L8");

    for (int n = 1; n <= 2; n++) {
      site.api.importImage("volser=V" + n, Tapes.noise(n));
      site.api.sendAway("V" + n);
    }
    site.api.post(CARTRIDGES + "/close");
    site.api.importImage("volser=V3", Tapes.noise(90));
    site.api.sendAway("V3");

    assertThat(field(site, "", "condition")).containsExactly("damaged", "good", "good");
    assertThat(field(site, "", "note").get(0)).contains("could not write: Input/output error");
    assertThat(field(site, "/drives", "state")).containsOnly("up");
  }

  private void aDriveThatFailsIsFencedAndTheOtherReads() throws IOException {
    assertThat(site.api.export("V2", "aws")).isEqualTo(Tapes.noise(2));
    int drive = field(site, "/drives", "cartridge").indexOf("C00001L8");
    String state = " >/sys/class/scsi_tape/nst" + drive + "/device/state";
    guest.run("echo offline" + state).succeeded();

    assertThat(site.api.export("V1", "aws")).isEqualTo(Tapes.noise(1));

    assertThat(field(site, "/drives", "state").get(drive)).isEqualTo("fenced");
    assertThat(field(site, "", "condition")).containsExactly("damaged", "good", "good");
    assertThat(site.shell("tape:health").out()).contains("/dev/nst" + drive, "it is fenced");
    guest.run("echo running" + state).succeeded();
    site.shell("tape:cartridge-drive-online lto /dev/nst" + drive).succeeded();
  }

  private void aLibraryThatReportsSixCharactersRebuilds(RunningSite heir) throws IOException {
    JsonNode rebuild = heir.api.post("/catalog/rebuild");
    assertThat(rebuild.get("complete").asBoolean()).as("%s", rebuild).isTrue();
    assertThat(heir.api.post(CARTRIDGES + "/inventory").get("present").get(0).asText())
        .isEqualTo("C00000");
    assertThat(field(heir, "", "barcode")).containsExactly("C00000L8", "C00001L8", "C00002L8");
    assertThat(heir.api.export("V1", "aws")).isEqualTo(Tapes.noise(1));
  }

  private void aMediumErrorInBothDrivesIsTheCartridges(RunningSite heir) throws IOException {
    heir.capstan("stop").succeeded();
    guest.awaitFreeDrives();
    guest
        .run(
            "for n in 0 1; do /usr/bin/mtx -f /dev/changer status | sed -n \"s/.*Element $n:Full (Storage Element \\([0-9]*\\).*/\\1 $n/p\" | xargs -r /usr/bin/mtx -f /dev/changer unload; done")
        .succeeded();
    Path copy = library.copyOf("C00002");
    library.api.post("/volumes/C00002/evict");
    byte[] bytes = Files.readAllBytes(copy);
    bytes[bytes.length * 3 / 4] ^= 1;
    Files.write(copy, bytes);

    assertThat(heir.start().shell("tape:volume-recall V3").failed())
        .contains("no good copy", "C00002L8");

    assertThat(field(heir, "", "condition")).containsExactly("good", "good", "damaged");
    assertThat(field(heir, "", "note").get(2)).contains("Input/output error", "TapeAlert");
    assertThat(field(heir, "/drives", "state")).containsOnly("up");
  }
}
