package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Two real sites over TLS, through a disaster and back by the manual's own commands. */
class TwoSitesIT {
  @AutoClose private final RunningSite east = new RunningSite();
  @AutoClose private final RunningSite west = new RunningSite();
  private final Ledger ledger = new Ledger();

  private void runbook(String heading) throws IOException {
    String manual = Files.readString(RunningSite.DIST.resolve("docs/tasks/take-over.md"));
    List<String> lines =
        manual
            .split("## " + heading + "\n")[1]
            .split("\n##")[0]
            .lines()
            .filter(line -> line.matches("(east|west)\\$ .*"))
            .toList();
    assertThat(lines).isNotEmpty();
    for (String line : lines) {
      (line.startsWith("east") ? east : west)
          .run(
              "timeout",
              "120",
              "sh",
              "-c",
              "PATH=\"$0:$PATH\"; " + line.substring(6),
              RunningSite.CAPSTAN.getParent())
          .succeeded();
    }
  }

  static void pair(RunningSite from, String name, RunningSite to, String other, int port)
      throws IOException {
    Files.copy(to.home.resolve("etc/tls.crt"), from.home.resolve("etc/peer.crt"));
    from.write(
            "secrets/peer.token",
            to.shell("tape:token-add --json --peer from-" + name, name)
                .succeeded()
                .json()
                .get("secret")
                .asText())
        .write(
            "etc/dev.capstan.backstore.peer-" + other + ".cfg",
            "name = "
                + other
                + "\nurl = https://127.0.0.1:"
                + port
                + "\ntoken = file:secrets/peer.token\ncertificate = etc/peer.crt");
    from.api.awaitBackstore(other);
  }

  static void prepare(RunningSite site, String range, String other)
      throws IOException, GeneralSecurityException {
    site.write(
            "etc/dev.capstan.backstore.file-from-" + other + ".cfg",
            "name = from-" + other + "\npath = backstore/from-" + other)
        .write(
            "etc/site.yaml",
            "scratch: {reuseDelay: 0}\npools: {default: {ranges: ["
                + range
                + "]}}\ngroups: {default: {copies: [local, "
                + other
                + "]}, vital: {copies: [local, {backstore: "
                + other
                + ", beforeUnload: true}]}}")
        .secure()
        .start();
  }

  @Test
  void replicationACutLinkTakeoverAndFailback() throws Exception {
    prepare(east, "V00000-V00099", "west");
    prepare(west, "W00000-W00099", "east");
    try (Wire link = new Wire(8181 + west.offset)) {
      pair(east, "east", west, "west", link.port());
      pair(west, "west", east, "east", 8181 + east.offset);
      for (int i = 1; i <= 4; i++) {
        ledger.putAndCopy(east.api, "volser=V0000" + i);
      }
      ledger.put(east.api, "volser=V00005&group=vital");
      ledger.checkAll(west.api);
      assertThat(west.api.call("POST", "/volumes/V00001/scratch").problem(409))
          .contains("from-east");
      assertThat(west.rmt("OV00001~1~W1~x")).contains("E13", "V00001 belongs to the site behind");

      byte[] large = Tapes.noise(640);
      long before = link.sent.get();
      link.cutAfter(15 << 20);
      east.api.importImage("volser=V00006", large);
      await().atMost(Duration.ofMinutes(1)).until(link::isCut);
      assertThat(east.api.get("/backlogs").get("items"))
          .anySatisfy(
              backlog -> {
                assertThat(backlog.get("backstore").asText()).isEqualTo("west");
                assertThat(backlog.get("volumes").asInt()).isOne();
                assertThat(backlog.get("oldest").isTextual()).isTrue();
              });
      east.api.post("/volumes/V00004/scratch");
      ledger.forget("V00004");
      link.mend();
      east.shell("tape:backlog --wait west").succeeded();
      assertThat(link.sent.get() - before)
          .as("bytes sent, if it resumed")
          .isLessThan(large.length + (5L << 20));
      assertThat(west.api.export("V00006", "aws")).isEqualTo(large);
      assertThat(west.api.get("/volumes/V00004").get("held")).hasSize(1);

      link.cutAfter(0);
      east.api.post("/volumes/V00002/scratch");
      east.api.importImage("volser=V00002", Tapes.ABC);
      east.kill(east.pid());
      link.mend();

      runbook("Take over");
      ledger.checkAll(west.api);
      west.api.post("/volumes/V00002/scratch");
      ledger.put(west.api, "volser=V00002");
      west.api.post("/volumes/V00003/scratch");
      ledger.put(west.api, "volser=V00003");
      String theirs = ledger.put(west.api, "volser=W00001");

      // West's journal reaches east before east has yielded.
      east.start();
      await()
          .atMost(Duration.ofMinutes(2))
          .pollInterval(Duration.ofSeconds(1))
          .until(
              () -> {
                west.api.post("/volumes/V00005/lock?until=2099-01-01");
                return west.warnings().contains("as its own; run tape:site-yield there");
              });
      runbook("Fail back");
      assertThat(east.api.call("POST", "/volumes/V00005/scratch").problem(409)).contains("2099");
      assertThat(east.api.call("POST", "/volumes/" + theirs + "/scratch").problem(409))
          .contains("from-west");
      ledger.check(east.api, ledger.putAndCopy(west.api, "volser=W00002"));
      ledger.checkAll(east.api);
      assertThat(east.warnings()).contains("V00002").doesNotContain("V00003");
      JsonNode kept =
          east.api
              .get("/volumes/V00002")
              .get("held")
              .valueStream()
              .filter(held -> held.get("digest").asText().equals(Tapes.ABC_DIGEST))
              .findFirst()
              .orElseThrow();
      east.api.post(
          "/volumes/V00002/unscratch?as=V00050&generation=" + kept.get("generation").asText());
      assertThat(east.api.export("V00050", "aws")).isEqualTo(Tapes.ABC);
      east.api.post("/volumes/V00001/scratch");
      ledger.putAndCopy(east.api, "volser=V00001");
      east.shell("tape:backlog --wait west").succeeded();
      ledger.checkAll(west.api);
      assertThat(west.api.call("POST", "/volumes/V00003/scratch").problem(409))
          .contains("from-east");
    }
  }

  @Test
  void aDrTestThatDestroysAllThatItSeesChangesNothing() throws IOException {
    east.write(
            "etc/site.yaml",
            "scratch: {hold: 0, reuseDelay: 0}\ngroups: {default: {}, secret: {encrypt: true}}")
        .start();
    east.api.sendAway(ledger.put(east.api, "volser=V00001"));
    east.api.sendAway(ledger.put(east.api, "volser=V00002&group=secret"));
    ledger.putAndCopy(east.api, "volser=V00003");
    east.api.importImage("volser=V00004", Tapes.ABC);
    east.api.sendAway("V00004");
    east.capstan("drtest", "start", "--port-offset", Math.abs(west.offset - east.offset))
        .succeeded();
    try {
      Path home = east.home.resolve("drtest");
      Api test =
          new Api(
              east.capstan("--home", home, "status", "--json").json().get("http").asText(),
              Files.readString(home.resolve("secrets/admin.token")).strip());
      east.api.post("/volumes/V00004/scratch");
      east.api.importImage("volser=V00004", Tapes.noise(1));
      east.api.sendAway("V00004");
      JsonNode production = east.api.get("/volumes?state=private");
      ledger.checkAll(test);
      assertThat(test.export("V00004", "aws")).isEqualTo(Tapes.ABC);
      for (String volser : List.of("V00001", "V00002", "V00003", "V00004")) {
        assertThat(
                Run.of(
                        east.command(
                            "env", "CAPSTAN_HOME=" + home, RunningSite.RSH, "localhost", "rmt"),
                        ("O" + volser + "\n1\nW1\nxC\n").getBytes(UTF_8))
                    .out())
            .isEqualTo("A0\nA1\nA0\n");
        test.sendAway(volser);
        test.post("/volumes/" + volser + "/scratch");
        test.post("/volumes/" + volser + "/purge");
      }
      assertThat(test.importImage("", Tapes.ABC).get("volser").asText()).startsWith("DR");
      test.post("/audit?removeOrphans=true");
      assertThat(east.api.get("/volumes?state=private")).isEqualTo(production);
    } finally {
      String report = east.capstan("drtest", "end").succeeded().out();
      System.out.println(report);
    }
    assertThat(east.run("sh", "-c", "cat reports/drtest-*").json().get("verified").toString())
        .contains("V00001", "V00002", "V00004");
    assertThat(east.home.resolve("drtest")).doesNotExist();
    ledger.checkAll(east.api);
    assertThat(east.api.post("/audit").get("damaged").asInt()).isZero();

    shipTo(west.start());
  }

  private void shipTo(RunningSite other) throws IOException {
    Path folder = east.home.resolve("vault");
    east.shell("tape:shipment-export vault V00001-V00003").succeeded();
    Files.copy(east.home.resolve("secrets/site.keys"), other.home.resolve("secrets/site.keys"));
    other.api.importImage("volser=V00003", Tapes.ABC);
    String route = "/shipments/import?folder=" + URLEncoder.encode(folder.toString(), UTF_8);
    assertThat(other.api.call("POST", route).problem(409)).contains("V00003");
    other.api.post(route + "&duplicates=replace&dryRun=true");
    east.run("sh", "-c", "cp -r vault whole && sed -i s/V00002/V00009/ vault/*anifest*")
        .succeeded();
    assertThat(other.api.call("POST", route + "&duplicates=replace").problem(422))
        .contains("manifest");
    assertThat(other.api.get("/volumes?state=private").get("items")).hasSize(1);
    other.api.post(route.replace("vault", "whole") + "&duplicates=replace");
    ledger.checkAll(other.api);
  }
}
