package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.sdk.testkit.RealSite;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * One site stacks its copies, over SSH, through a real kernel's st driver and mtx, on a second
 * site.
 */
class StackedTapeInterop {
  @AutoClose
  private final RunningSite library =
      RunningSite.started(
          "pools: {default: {ranges: C00000-C00099, capacity: 8MiB}}\nlibraries: {vtl0: {drives: {addresses: 0B00-0B01}, slots: 6}}");

  @AutoClose private final RunningSite site = new RunningSite();

  private final int port = 3260 + RealSite.freeOffset();
  @TempDir private Path keys;

  private String ssh() {
    return "ssh -F /dev/null -o BatchMode=yes -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null -o LogLevel=ERROR -o ConnectTimeout=20 -o KexAlgorithms=curve25519-sha256 -i "
        + keys.resolve("key")
        + " -p "
        + port
        + " root@127.0.0.1";
  }

  private Run inGuest(String script) {
    return Run.of(Stream.concat(Stream.of(ssh().split(" ")), Stream.of(script)).toArray());
  }

  @Test
  void copiesCrossAnEndOfTapeAndARecycleAndComeBackWithStandardCommands() throws Exception {
    Run.of("ssh-keygen", "-q", "-N", "", "-t", "ed25519", "-f", keys.resolve("key")).succeeded();
    ProcessBuilder boot =
        Run.builder(
            "rigs/guest-run.sh",
            "127.0.0.1:" + (3260 + library.offset),
            "iqn.2026-12.dev.capstan:vtl0",
            "rigs/guest/serve.sh");
    boot.environment()
        .putAll(
            Map.of(
                "SSH_PORT",
                "" + port,
                "SSH_KEY",
                keys.resolve("key.pub").toString(),
                "GUEST_TIMEOUT",
                "900"));
    Process guest =
        boot.redirectErrorStream(true).redirectOutput(new File("target/guest.log")).start();
    try {
      await()
          .atMost(Duration.ofMinutes(5))
          .until(() -> inGuest("test -e /dev/changer").status() == 0);
      library.api.importImage("volser=C00000", Tapes.ABC);
      site.write(
              "etc/site.yaml",
              "groups: {default: {copies: [lto]}}\nscratch: {hold: 0}\nbackup: {every: 0}\nbackstores: {lto: {tasks: 1}}")
          .write(
              "etc/dev.capstan.backstore.tape-lto.cfg",
              "name = lto\nchanger = /dev/changer\ndrives = /dev/nst0, /dev/nst1\nmtx = mtx\nrmt = rmt\nvia = "
                  + ssh()
                  + "\n")
          .start();
      stackAndRecycle();
      recoverByHand();
      aCorpusTapeGoesToACartridgeAndBack();
      assertThat(library.api.export("C00000", "aws"))
          .as("the foreign cartridge")
          .isEqualTo(Tapes.ABC);
    } finally {
      guest.descendants().forEach(ProcessHandle::destroy);
      guest.waitFor();
    }
  }

  private List<String> cartridges(String command, String field) {
    return site.shell(command + " --json").succeeded().json().get("items").findValuesAsText(field);
  }

  private void stackAndRecycle() throws IOException {
    assertThat(cartridges("tape:cartridge-label lto --count 4", "state"))
        .containsExactly("foreign", "empty", "empty", "empty");
    for (int n = 0; n < 4; n++) {
      site.api.importImage("volser=V" + n, Tapes.noise(70 + n));
      site.api.sendAway("V" + n);
    }
    assertThat(cartridges("tape:cartridge lto", "files")).containsExactly("0", "3", "1", "0");
    site.shell("tape:volume-scratch V0 V2").succeeded();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> cartridges("tape:cartridge lto C00001", "volser").equals(List.of("V1")));
    assertThat(site.shell("tape:cartridge-recycle lto --below 50").succeeded().out())
        .containsPattern("Freed +C00001");
    site.shell("tape:cartridge-eject lto C00002 --vault bank; tape:cartridge-enter lto")
        .succeeded();
    assertThat(site.api.export("V1", "aws")).isEqualTo(Tapes.noise(71));
    assertThat(site.api.export("V3", "aws")).isEqualTo(Tapes.noise(73));
    site.api.importImage("volser=V4", Tapes.ABC);
    site.api.sendAway("V4");
    assertThat(cartridges("tape:cartridge lto C00001", "volser")).containsExactly("V4");
    Files.delete(site.home.resolve("etc/dev.capstan.backstore.tape-lto.cfg"));
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                inGuest("/usr/bin/mt -f /dev/nst0 status; /usr/bin/mt -f /dev/nst1 status")
                        .err()
                        .indexOf("busy")
                    < 0);
  }

  private void aCorpusTapeGoesToACartridgeAndBack() throws IOException {
    Path tapes = Path.of(System.getProperty("shared", "../../shared"), "corpus/tapes");
    Function<String, Run> onDrive =
        command ->
            site.shell(command + " --json --device /dev/nst0 --rmt rmt --via '" + ssh() + "'");
    library.shell("tape:drive-unload 0B01 --force");
    library.shell("tape:drive-unload 0B00 --force");
    library.api.mount("0B00", "{'volser':'C00003'}").json(200);
    site.api.importImage("volser=X0", Tapes.ABC);
    assertThat(onDrive.apply("tape:cartridge-export X0 --overwrite").failed())
        .contains("stacked tape backstore");
    library.shell("tape:drive-unload 0B00 --force").succeeded();
    library.api.mount("0B00", "{'volser':'C00005'}").json(200);
    int number = 0;
    for (String name : List.of("xmi-test_tape.aws", "satk-load-ipl.aws")) {
      String volser = "X" + ++number;
      JsonNode digest =
          site.api
              .importImage("volser=" + volser, Files.readAllBytes(tapes.resolve(name)))
              .get("digest");
      onDrive
          .apply("tape:cartridge-export " + volser + (number > 1 ? " --overwrite" : ""))
          .succeeded();
      assertThat(
              onDrive
                  .apply("tape:cartridge-import --volser BACK" + number)
                  .succeeded()
                  .json()
                  .get("digest"))
          .isEqualTo(digest);
    }
    assertThat(onDrive.apply("tape:cartridge-export X0").failed()).contains("not blank");
  }

  /** The commands of docs/tasks/read-without-capstan.md. */
  private void recoverByHand() throws IOException {
    Matcher loaded =
        Pattern.compile("Transfer Element (\\d):Full.*C00002")
            .matcher(inGuest("mtx -f /dev/changer status").succeeded().out());
    assertThat(loaded.find()).isTrue();
    String start =
        "export TAPE=/dev/nst" + loaded.group(1) + "; /usr/bin/mt rewind && /usr/bin/mt fsf 2 && ";
    assertThat(
            inGuest(start + "/usr/bin/dd if=$TAPE bs=256K count=1 | head -c 512 | strings")
                .succeeded()
                .out())
        .contains("volser = V1");
    assertThat(inGuest(start + "/usr/bin/dd if=$TAPE bs=256K | zstd -d").succeeded().bytes())
        .isEqualTo(Tapes.noise(71));
  }
}
