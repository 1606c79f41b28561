package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Scratch syncs, as a script and an operator run them. */
class SyncIT {
  @AutoClose
  private static final RunningSite SITE =
      new RunningSite()
          .write(
              "etc/site.yaml",
              "scratch: {minAge: 0, maxPercentPerSync: 100}\npools: {default: {ranges: [V00000-V09999, 000100-000999]}}")
          .write("etc/dev.capstan.tms.custom-list.cfg", "name = list\n")
          .write("etc/dev.capstan.tms.ca1-prod.cfg", "name = prod\n")
          .write("etc/dev.capstan.tms.custom-json.cfg", "name = json\nformat = json\n")
          .start();

  private static Api.Answer send(String path, String feed) {
    return SITE.api.call("POST", path, feed.getBytes(UTF_8));
  }

  private static void write(String... volsers) {
    for (String volser : volsers) {
      SITE.api.importImage("volser=" + volser, Tapes.ABC);
      await().until(() -> SITE.api.get("/volumes/" + volser).hasNonNull("digest"));
    }
  }

  private static String state(String volser) {
    return SITE.api.get("/volumes/" + volser).get("state").asText();
  }

  @Test
  void aListWithLineNumbersFreesNothing() {
    write("000900");
    assertThat(send("/tms/list/sync?apply=true", "000900 V00001\n001000 V00002\n").problem(422))
        .contains("record 1", "two volsers");
    assertThat(state("000900")).isEqualTo("private");
  }

  @Test
  void aReviewedPlanIsAppliedByItsId() {
    write("V00010", "V00011", "V00012");
    SITE.shell("tape:volume-protect V00011").succeeded();
    JsonNode plan = send("/tms/list/sync", "V00010\nV00011\nV00012\n").json(200);
    assertThat(plan.get("scratched")).hasToString("[\"V00010\",\"V00012\"]");
    SITE.shell("tape:volume-unprotect V00011").succeeded();
    assertThat(SITE.rmt("OV00012~2~W3~NEWC~")).isEqualTo("A0~A3~A0~");

    JsonNode done = SITE.api.post("/syncs/" + plan.get("id") + "/apply");
    assertThat(done.get("scratched")).hasToString("[\"V00010\"]");
    assertThat(Stream.of("V00010", "V00011", "V00012").map(SyncIT::state))
        .containsExactly("scratch", "private", "private");
    assertThat(SITE.shell("tape:tms-apply", plan.get("id"), "--json").succeeded().json())
        .isEqualTo(done);
    SITE.api.call("POST", "/syncs/999999/apply").problem(404);
  }

  @Test
  void theShellScratchesARangeOnlyWithWholeSets() {
    for (String name : List.of("dsn/A.SET", "dsn/A.SET/2")) {
      assertThat(SITE.rmt("O" + name + "~1~W3~ABCC~")).isEqualTo("A0~A3~A0~");
    }
    String first =
        SITE.shell("tape:volume", "--where", "dsn = A.SET", "--json")
            .succeeded()
            .json()
            .at("/items/0/volser")
            .asText();
    Run part = SITE.shell("tape:volume-scratch", "--where", "volser = '" + first + "'");
    assertThat(part.failed() + part.out()).contains("part of a set");
    assertThat(state(first)).isEqualTo("private");
    assertThat(
            SITE.shell("tape:volume-scratch", "--where", "dsn = A.SET").succeeded().out().lines())
        .hasSize(2)
        .allMatch(line -> line.contains("is scratch"));
  }

  @Test
  void anImpossibleSettingIsShownWithItsCause() throws IOException {
    Map<String, String> causes =
        Map.of(
            "custom-a|format = xml", "there is no format 'xml'",
            "ca1-b|codePage = IBM9999", "there is no code page",
            "rmm-c|zone = Mars/Olympus", "there is no time zone",
            "tlms-d|title = (", "title is not a pattern",
            "zara-e|recordLength = eighty", "set recordLength",
            "controlt-f|pools = defualt", "there is no pool 'defualt'",
            "custom-g|scratchWords = active", "also means that a volume is not scratch",
            "retention-h|rules = / age=soon", "is not understood",
            "source-i|tms = list\nurl = list.txt", "set url",
            "zosmf-j|tms = list\nuser = u", "set url");
    List<Path> files = new ArrayList<>();
    for (String entry : causes.keySet()) {
      String[] parts = entry.split("\\|", 2);
      files.add(
          Files.writeString(
              SITE.home.resolve("etc/dev.capstan.tms." + parts[0] + ".cfg"),
              "name = " + parts[0] + "\n" + parts[1] + "\n"));
    }
    await()
        .atMost(Duration.ofSeconds(40))
        .untilAsserted(
            () ->
                causes.forEach(
                    (entry, cause) -> {
                      JsonNode shown =
                          SITE.api
                              .get("/status")
                              .get("plugins")
                              .valueStream()
                              .filter(each -> entry.startsWith(each.get("name").asText() + "|"))
                              .findFirst()
                              .orElse(MissingNode.getInstance());
                      assertThat(shown.path("state").asText()).as(entry).isEqualTo("failing");
                      assertThat(shown.path("detail").asText()).contains(cause);
                    }));
    assertThat(SITE.shell("tape:health", "--json").out()).contains(causes.values());
    for (Path file : files) {
      Files.delete(file);
    }
  }

  @Test
  void aHugeItemIsRefusedAndTheSiteGoesOn() {
    String feed = "[{\"volser\": \"V00001\", \"more\": [" + "{},".repeat(14 << 20) + "{}]}]";
    assertThat(send("/tms/json/sync", feed).problem(422)).contains("over the limit");
    assertThat(send("/tms/json/sync", "[]").json(200).get("volumes").asInt()).isZero();
  }

  @Test
  void aPullListADueBackListAndAShipmentAreEachOneCommand() {
    write("V00021", "V00022", "V00023");
    send(
            "/tms/prod/sync?apply=true",
            """
            * VOLUME LIST AS OF %s
            VOLSER=V00021 STATUS=ACTIVE EXPIRY=2020/001 VAULT=BANK JOB=PAYDAY
            VOLSER=V00022 STATUS=ACTIVE EXPIRY=PERMANENT VAULT=BANK
            VOLSER=V00023 STATUS=ACTIVE EXPIRY=2020/001
            TOTAL 3
            """
                .formatted(Instant.now().plusSeconds(1)))
        .json(200);
    String report = "tape:report volumes --format csv --columns volser,expiry,vault,job --where ";
    assertThat(SITE.shell(report + "'vault = bank'").succeeded().out().lines().skip(1))
        .containsExactly("V00021,2020-01-01,BANK,PAYDAY", "V00022,PERMANENT,BANK,");
    assertThat(
            SITE.shell(report + "'vault = bank and expiry <= nextweek'")
                .succeeded()
                .out()
                .lines()
                .skip(1))
        .containsExactly("V00021,2020-01-01,BANK,PAYDAY");
    assertThat(
            SITE.shell("tape:shipment-export bank --where 'vault = bank' --json")
                .succeeded()
                .json()
                .findValuesAsText("volser"))
        .containsExactly("V00021", "V00022");
    assertThat(
            SITE.api
                .post("/shipments/export?folder=old&match=V00022-V00023&where=expiry%3Ctoday")
                .findValuesAsText("volser"))
        .containsExactly("V00023");
    assertThat(
            SITE.api.call("POST", "/shipments/export?folder=none&where=valut%3Dbank").problem(400))
        .contains("did you mean vault");
  }

  @Test
  void aPreviewProposesSettings() {
    String feed = "Tape;Use\nV00001;free\nV00002;taken\n";
    SITE.write("tapes.csv", feed);
    assertThat(SITE.shell("tape:tms-preview list tapes.csv").failed())
        .contains("format = csv", "volser = Tape", "scratchWords = FREE");
    assertThat(send("/tms/list/preview", feed).problem(422)).contains("format = csv");
    assertThat(send("/tms/list/sync", feed).problem(422)).doesNotContain("format = csv");
  }
}
