package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.engine.ArchiveSamples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Members, names, folded images and read errors, over HTTP, in the shell and with no server. */
class MainframeDataIT {
  @AutoClose private static final RunningSite SITE = RunningSite.started("");

  private final Api api = SITE.api;
  @TempDir private Path work;

  private String write(String dsn, byte[] cards) {
    return api.call("POST", "/datasets?recfm=FB&lrecl=80&dsn=" + dsn, cards)
        .json(201)
        .at("/volsers/0")
        .asText();
  }

  private static String body(Api.Answer answer) {
    String body = new String(answer.response().body(), UTF_8);
    assertThat(answer.response().statusCode()).as(body).isEqualTo(200);
    return body;
  }

  @Test
  void membersAreTheSameEverywhere() throws IOException {
    String dsn = "VENDOR.PRODUCT.INSTALL.XMIT";
    String volser = write(dsn, ArchiveSamples.libraryAsXmit());
    Path file = Files.write(work.resolve("bare.xmi"), ArchiveSamples.libraryAsXmit());
    Path image = Files.write(work.resolve("tape.het"), api.export(volser, "het"));
    api.sendAway(volser);
    JsonNode listing = api.get("/volumes/" + volser + "/datasets/1/members");
    assertThat(listing.get("items").findValuesAsText("name"))
        .containsExactly("INNER", "INNER.DEEP", "EMPTY", "RUN", "JOB");
    assertThat(listing.at("/items/4/ispf/changed").asText()).isEqualTo("2022-01-01T23:59:17");
    assertThat(
            List.of(
                api.get("/datasets/" + dsn + "/members"),
                SITE.shell("tape:member", "--json", volser).json(),
                SITE.capstan("image", "members", "--json", file).json(),
                SITE.capstan("image", "members", "--json", image).json()))
        .containsOnly(listing);
    assertThat(SITE.shell("tape:member", dsn, "--where", "records = 3").succeeded().out())
        .contains("alias of JOB", "HERC01", "01.05")
        .doesNotContain("EMPTY");

    for (String path : List.of("/volumes/" + volser + "/datasets/1", "/datasets/" + dsn)) {
      assertThat(body(api.call("GET", path + "/members/inner.deep?mode=text&trim")))
          .isEqualTo("DEEP DOWN\n");
      assertThat(api.call("GET", path + "/members/NONE").problem(404)).contains("no member NONE");
      assertThat(api.call("GET", path + "?mode=text").problem(422)).contains("is an XMIT file");
    }
    SITE.shell("tape:dataset-export", "--member", "JOB", dsn, work.resolve("1")).succeeded();
    SITE.capstan("image", "extract", "--member", "JOB", file, work.resolve("2")).succeeded();
    for (String out : List.of("1", "2")) {
      assertThat(work.resolve(out)).hasBinaryContent(ArchiveSamples.cards("ONE", "TWO", "THREE"));
    }
    Path cut =
        Files.write(work.resolve("cut.xmi"), Arrays.copyOf(ArchiveSamples.libraryAsXmit(), 2400));
    assertThat(
            SITE.capstan("image", "extract", "--member", "INNER", cut, work.resolve("3")).failed())
        .contains("cut short");
    assertThat(work.resolve("3")).doesNotExist();
  }

  @Test
  void aNameAloneIsEnoughUntilItIsAmbiguous() throws IOException {
    String volser = write("PROD.PAYROLL.MASTER.WEEKLY", ArchiveSamples.cards("PROD"));
    Api.Answer byLabel = api.call("GET", "/datasets/oll.master.weekly?mode=text&trim");
    assertThat(body(byLabel)).isEqualTo("PROD\n");
    assertThat(byLabel.response().headers().firstValue("Capstan-Volsers")).contains(volser);
    assertThat(byLabel.response().headers().firstValue("Capstan-Warning").orElseThrow())
        .contains("last 17");
    write("TEST.PAYROLL.MASTER.WEEKLY", ArchiveSamples.cards("TEST"));
    assertThat(api.call("GET", "/datasets/OLL.MASTER.WEEKLY").problem(409))
        .contains("ambiguous", volser);
    assertThat(
            SITE.shell("tape:dataset-export", "OLL.MASTER.WEEKLY", work.resolve("none")).failed())
        .contains("ambiguous");
    assertThat(api.get("/datasets?match=%25%25%25%25.**.WEEKLY").get("items")).hasSize(2);
    assertThat(SITE.shell("tape:dataset", "PRO%.**").succeeded().out())
        .contains(volser)
        .doesNotContain("TEST.");

    write("SHORT", ArchiveSamples.cards("LIKE A VOLSER"));
    SITE.shell("tape:dataset-export", "SHORT", work.resolve("short")).succeeded();
    assertThat(work.resolve("short")).hasBinaryContent(ArchiveSamples.cards("LIKE A VOLSER"));
  }

  @Test
  void aConfinedTokenReadsOnlyItsOwnNames() {
    write("MINE.LONGER.THAN.A.LABEL", ArchiveSamples.cards("MINE"));
    String theirs = write("THEIRS.SOMETHING.ALSO.LONG", ArchiveSamples.cards("THEIRS"));
    api.importImage("volser=LABEL", api.export(theirs, "aws"));
    Api mine =
        api.as(
            SITE.shell("tape:token-add", "--json", "--role", "operator", "--dsn", "MINE.**", "mine")
                .json()
                .get("secret")
                .asText());
    assertThat(body(mine.call("GET", "/datasets/MINE.LONGER.THAN.A.LABEL?mode=text&trim")))
        .isEqualTo("MINE\n");
    mine.call("GET", "/datasets/THEIRS.SOMETHING.ALSO.LONG").problem(403);
    mine.call("GET", "/datasets/MINE.SOMETHING.ALSO.LONG").problem(403);
    mine.call("GET", "/volumes/" + theirs + "/datasets/1/members").problem(403);
    mine.call("GET", "/datasets/MINE.NONE").problem(404);
  }

  @Test
  void aFoldedImageIsTheSameFromEachExportAndComesBack() throws IOException {
    String volser = write("FOLD.ME", ArchiveSamples.cards("X"));
    byte[] folded = api.export(volser, "folded");
    assertThat(folded).hasSize(560).startsWith(api.export(volser, "aws")).endsWith(0x20);
    SITE.shell("tape:volume-export", volser, work.resolve("shell.fb80")).succeeded();
    SITE.capstan(
            "image",
            "convert",
            "--format",
            "folded",
            work.resolve("shell.fb80"),
            work.resolve("offline"))
        .succeeded();
    assertThat(List.of(work.resolve("shell.fb80"), work.resolve("offline")))
        .allSatisfy(file -> assertThat(file).hasBinaryContent(folded));
    assertThat(api.importImage("volser=FOLDED", folded).get("digest"))
        .isEqualTo(api.sendAway(volser).get("digest"));
  }

  @Test
  void aBlockThatWasReadWithErrorsIsNamedEverywhere() throws IOException {
    byte[] image =
        ArchiveSamples.hex(
            "02000000414102000000" + "040000804241442104000080" + "0000000000000000");
    Path file = Files.write(work.resolve("bad.tap"), image);
    String imported = api.importImage("volser=BAD", image).get("warnings").toString();
    api.sendAway("BAD");
    assertThat(
            List.of(
                imported,
                api.get("/volumes/BAD").get("readErrors").toString(),
                SITE.shell("tape:volume", "BAD").succeeded().out(),
                SITE.capstan("image", "verify", file).succeeded().err(),
                SITE.capstan("image", "verify", SITE.copyOf("BAD")).succeeded().err(),
                SITE.capstan("image", "extract", file, work.resolve("out")).succeeded().err()))
        .allSatisfy(
            said ->
                assertThat(said).contains("block 2 of the tape is flagged as read with errors"));
  }
}
