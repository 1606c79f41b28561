package dev.capstan.itests;

import static org.awaitility.Awaitility.await;

import dev.capstan.sdk.testkit.RealSite;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;

/**
 * A Linux guest whose st driver, mtx and rmt have a site's library, and which is reached over SSH.
 */
final class TapeGuest implements AutoCloseable {
  private final int port = 3260 + RealSite.freeOffset();
  private final Path key;
  private final Process guest;

  TapeGuest(RunningSite library) {
    key = library.home.getParent().resolve("guest-" + port + ".key");
    Run.of("rm", "-f", key).succeeded();
    Run.of("ssh-keygen", "-q", "-N", "", "-t", "ed25519", "-f", key).succeeded();
    ProcessBuilder boot =
        Run.builder(
            "rigs/guest-run.sh",
            "127.0.0.1:" + (3260 + library.offset),
            "iqn.2026-12.dev.capstan:vtl0",
            "rigs/guest/serve.sh");
    boot.environment()
        .putAll(Map.of("SSH_PORT", "" + port, "SSH_KEY", key + ".pub", "GUEST_TIMEOUT", "1500"));
    try {
      guest =
          boot.redirectErrorStream(true)
              .redirectOutput(new File("target/guest-" + port + ".log"))
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void awaitBoot() {
    await().atMost(Duration.ofMinutes(5)).until(() -> run("test -e /dev/changer").status() == 0);
  }

  /** The command that logs in as that user. */
  String ssh(String user) {
    return "ssh -F /dev/null -o BatchMode=yes -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null -o LogLevel=ERROR -o ConnectTimeout=20 -o KexAlgorithms=curve25519-sha256 -i "
        + key
        + " -p "
        + port
        + " "
        + user
        + "@127.0.0.1";
  }

  /** As root. */
  Run run(String script) {
    return Run.of(Stream.concat(Stream.of(ssh("root").split(" ")), Stream.of(script)).toArray());
  }

  /** The settings of a backstore named lto. */
  String settings(String user, String mtx) {
    return "name = lto\nchanger = /dev/changer\ndrives = /dev/nst0, /dev/nst1\nmtx = "
        + mtx
        + "\nrmt = rmt\nvia = "
        + ssh(user)
        + "\n";
  }

  /** Waits until no program has a drive open. */
  void awaitFreeDrives() {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                !run("/usr/bin/mt -f /dev/nst0 status; /usr/bin/mt -f /dev/nst1 status")
                    .err()
                    .contains("busy"));
  }

  @Override
  public void close() throws InterruptedException {
    guest.descendants().forEach(ProcessHandle::destroy);
    guest.waitFor();
  }
}
