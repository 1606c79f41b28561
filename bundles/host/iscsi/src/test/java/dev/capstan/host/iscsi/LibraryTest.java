package dev.capstan.host.iscsi;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.Volser;
import dev.capstan.engine.Engine;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CopyOnWriteArrayList;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test the real engine and portal, on loopback, and a host that is logged in. */
@Timeout(120)
abstract class LibraryTest {
  static final String LIBRARY =
      "libraries: {vtl0: {drives: {addresses: 0B00-0B01}, slots: 4, mailSlots: 1}}\n";
  static final String GOOD = "good";
  static final String MARK = "1000000001";
  static final String REWIND = "01";
  static final DriveAddress B00 = DriveAddress.parse("0B00");
  static final Volser V0 = new Volser("V00000");

  static {
    Awaitility.setDefaultPollInterval(Duration.ofMillis(10));
    Awaitility.setDefaultTimeout(Duration.ofSeconds(30));
  }

  @TempDir Path home;
  Engine engine;
  IscsiPortal portal;
  InetSocketAddress address;
  TestInitiator host;

  /** A stand-in for a failing disk: closing these makes the next write or sync fail. */
  final List<FileChannel> cacheFiles = new CopyOnWriteArrayList<>();

  private final List<TestInitiator> hosts = new ArrayList<>();

  @BeforeEach
  void start() throws IOException {
    Files.createDirectories(home.resolve("etc"));
    policy(LIBRARY);
    engine =
        new Engine(
            home,
            Clock.systemUTC(),
            (path, options) -> {
              FileChannel file = FileChannel.open(path, options);
              cacheFiles.add(file);
              return file;
            });
    portal = new IscsiPortal(engine.libraries(), engine.drives(), home, false);
    address = portal.listen(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    host = loggedIn(1);
  }

  void policy(String text) throws IOException {
    Files.writeString(
        home.resolve("etc/site.yaml"),
        text + "timeouts: {busyVolume: 100ms, backstore: 30s, stop: 0}\n");
  }

  TestInitiator connect() throws IOException {
    hosts.add(new TestInitiator(address));
    return hosts.get(hosts.size() - 1);
  }

  /** Each unit has told it of the reset. */
  TestInitiator loggedIn(int isid, String... keys) throws IOException {
    TestInitiator other = connect();
    assertThat(other.login(isid, keys).loginStatus()).isZero();
    for (int lun = 0; lun <= 2; lun++) {
      assertThat(other.run(lun, TestInitiator.READY)).isEqualTo("06/29/00");
    }
    return other;
  }

  void breakTheDisk() throws IOException {
    for (FileChannel file : cacheFiles) {
      file.close();
    }
  }

  static byte[] noise(int length) {
    byte[] bytes = new byte[length];
    new SplittableRandom(length).nextBytes(bytes);
    return bytes;
  }

  /** Writes blocks of these lengths to drive 1, with 0 for a tape mark, and rewinds. */
  void lay(int... lengths) throws IOException {
    for (int length : lengths) {
      assertThat(length == 0 ? host.run(1, MARK) : host.write(1, noise(length))).isEqualTo(GOOD);
    }
    assertThat(host.run(1, REWIND)).isEqualTo(GOOD);
  }

  @AfterEach
  void stop() throws IOException {
    for (TestInitiator each : hosts) {
      each.close();
    }
    portal.close();
    engine.close();
  }
}
