package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Each cartridge route, and reclaim and vaulting by policy, on cartridge images. */
class CartridgesIT {
  private static final String ROOT = "/backstores/lto/cartridges";
  private static final String POLICY =
      """
      scratch: {hold: 0}
      backup: {every: 0}
      groups: {default: {copies: [lto]}, pay: {copies: [lto]}}
      backstores:
        lto: {reclaimBelow: 40%, minEmpty: 1, vaults: {bank: {groups: [pay]}}}
      """;

  @AutoClose
  private final RunningSite site =
      new RunningSite()
          .write("etc/site.yaml", POLICY)
          .write("etc/dev.capstan.backstore.tape-lto.cfg", "name = lto\npath = backstore/lto\n")
          .start();

  private List<String> field(JsonNode answer, String name) {
    return answer.get("items").findValuesAsText(name);
  }

  private String report(String name) {
    return new String(
        site.api.call("GET", "/reports/" + name + "?format=csv").response().body(), UTF_8);
  }

  @Test
  void cartridgesAreLabelledReclaimedVaultedAndLostThroughTheirRoutes() throws IOException {
    assertThat(site.shell("tape:health").out()).contains("minEmpty is 1");
    assertThat(field(site.api.post(ROOT + "/label?barcodes=A,B,C,D"), "state"))
        .containsOnly("empty");
    assertThat(site.api.call("POST", ROOT + "/label?barcodes=E,A").problem(409))
        .contains("A is labelled already", "before it: E");
    assertThat(site.api.call("GET", "/backstores/local/cartridges").problem(404))
        .contains("there are: lto");
    assertThat(site.api.call("POST", ROOT + "/close?barcodes=,").problem(400)).contains("is empty");
    assertThat(site.api.call("GET", ROOT + "/vault?vault=bnak").problem(404))
        .contains("there are: bank");
    for (int n = 0; n < 3; n++) {
      site.api.importImage("volser=V" + n, Tapes.noise(10));
      site.api.sendAway("V" + n);
    }
    assertThat(field(site.api.post(ROOT + "/close"), "barcode")).containsExactly("A");
    assertThat(site.api.get(ROOT))
        .isEqualTo(site.shell("tape:cartridge lto --json").succeeded().json());
    assertThat(site.api.post(ROOT + "/recycle?barcodes=a&dryRun=true").get("cartridges"))
        .hasToString("[\"A\"]");

    site.shell("tape:volume-scratch V0 V1").succeeded();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> field(site.api.get(ROOT + "/B/copies"), "volser").contains("V2"));
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> field(site.api.get(ROOT), "state").get(0).equals("empty"));
    assertThat(site.api.export("V2", "aws")).isEqualTo(Tapes.noise(10));

    site.api.importImage("volser=P1&group=pay", Tapes.ABC);
    site.api.sendAway("P1");
    site.api.post(ROOT + "/close");
    assertThat(report("vault-pull")).contains("bank,lto,A,").doesNotContain(",B,");
    assertThat(field(site.api.post(ROOT + "/eject"), "vault")).containsExactly("bank");
    site.shell("tape:volume-prestage P1").succeeded();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> report("vault-return").contains("a recall of P1 needs it"));
    assertThat(site.shell("tape:volume-explain P1").succeeded().out())
        .contains("cartridge A", "vault bank");
    assertThat(site.api.post(ROOT + "/inventory").get("inMailSlots")).hasToString("[\"A\"]");
    assertThat(site.api.post(ROOT + "/enter").get("items")).hasToString("[\"A\"]");
    assertThat(site.api.export("P1", "aws")).isEqualTo(Tapes.ABC);

    assertThat(site.api.post(ROOT + "/drives/offline?drive=drive0").get("state").asText())
        .isEqualTo("offline");
    site.capstan("stop").succeeded();
    site.run("mv", "backstore/lto/B", "B").succeeded();
    site.start();
    assertThat(report("cartridge-drives")).contains("drive0,offline");
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> site.shell("tape:health").out().contains("and are not: B"));
    site.api.post(ROOT + "/mark?condition=lost&barcodes=B");
    site.api.post("/volumes/V2/migrate");
    assertThat(field(site.api.get(ROOT + "/C/copies"), "volser")).contains("V2");
    assertThat(site.api.call("POST", ROOT + "/A/import").problem(409))
        .contains("belongs to the backstore lto");
  }
}
