package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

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

  @AutoClose private final TapeGuest guest = new TapeGuest(library);

  @Test
  void copiesCrossAnEndOfTapeAndARecycleAndComeBackWithStandardCommands() throws Exception {
    guest.awaitBoot();
    library.api.importImage("volser=C00000", Tapes.ABC);
    site.write(
            "etc/site.yaml",
            "groups: {default: {copies: [lto]}}\nscratch: {hold: 0}\nbackup: {every: 0}\nbackstores: {lto: {tasks: 1}}")
        .write("etc/dev.capstan.backstore.tape-lto.cfg", guest.settings("root", "mtx"))
        .start();
    stackAndRecycle();
    recoverByHand();
    aCorpusTapeGoesToACartridgeAndBack();
    assertThat(library.api.export("C00000", "aws"))
        .as("the foreign cartridge")
        .isEqualTo(Tapes.ABC);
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
    site.shell("tape:cartridge-mark lto read-only C00003").succeeded();
    site.api.importImage("volser=V4", Tapes.ABC);
    site.api.sendAway("V4");
    assertThat(cartridges("tape:cartridge lto C00001", "volser")).containsExactly("V4");
    hostFormatGoesThroughTheRoutes();
    Files.delete(site.home.resolve("etc/dev.capstan.backstore.tape-lto.cfg"));
    guest.awaitFreeDrives();
  }

  private void hostFormatGoesThroughTheRoutes() {
    String route = "/backstores/lto/cartridges/";
    assertThat(site.api.post(route + "C00000/import?volser=HOST").get("volser").asText())
        .isEqualTo("HOST");
    assertThat(site.api.export("HOST", "aws")).isEqualTo(Tapes.ABC);
    site.api.post(route + "C00004/export?volser=HOST");
    site.api.post(route + "C00004/import?volser=AGAIN");
    assertThat(site.api.export("AGAIN", "aws")).isEqualTo(Tapes.ABC);
    site.api.post("/volumes/HOST/migrate");
    site.api.post("/volumes/AGAIN/migrate");
    // The steps by hand expect this cartridge in a drive.
    site.api.post("/volumes/V1/evict");
    site.api.post("/volumes/V1/recall");
  }

  private void aCorpusTapeGoesToACartridgeAndBack() throws IOException {
    Path tapes = Path.of(System.getProperty("shared", "../../shared"), "corpus/tapes");
    Function<String, Run> onDrive =
        command ->
            site.shell(
                command + " --json --device /dev/nst0 --rmt rmt --via '" + guest.ssh("root") + "'");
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
            .matcher(guest.run("mtx -f /dev/changer status").succeeded().out());
    assertThat(loaded.find()).isTrue();
    String start =
        "export TAPE=/dev/nst" + loaded.group(1) + "; /usr/bin/mt rewind && /usr/bin/mt fsf 2 && ";
    assertThat(
            guest
                .run(start + "/usr/bin/dd if=$TAPE bs=256K count=1 | head -c 512 | strings")
                .succeeded()
                .out())
        .contains("volser = V1");
    assertThat(guest.run(start + "/usr/bin/dd if=$TAPE bs=256K | zstd -d").succeeded().bytes())
        .isEqualTo(Tapes.noise(71));
  }
}
