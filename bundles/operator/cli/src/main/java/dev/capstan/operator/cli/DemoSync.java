package dev.capstan.operator.cli;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;

/** Ends the demo: a TMS calls its volumes scratch, and the operator thinks better of it. */
record DemoSync(ApiClient api) {
  private static final String TMS = "demo";

  /** Before the site starts. The demo's volumes are all new, and all are to go. */
  static void configure(Home home) throws IOException {
    Files.writeString(home.etc("site.yaml"), "scratch: { minAge: 0, maxPercentPerSync: 100 }\n");
    Files.writeString(home.etc("dev.capstan.tms.custom-demo.cfg"), "name = " + TMS + "\n");
  }

  /** Whether every volume went, and came back with its digest. */
  boolean run() throws IOException {
    JsonNode before = privateVolumes();
    List<String> volsers = before.findValuesAsText("volser");
    System.out.println("\nA scratch list names " + String.join(", ", volsers) + " and OTHER1");
    JsonNode sync =
        api.post("/tms/" + TMS + "/sync?apply=true", String.join("\n", volsers) + "\nOTHER1\n");
    int left = privateVolumes().size();
    DemoRoundTrip.line(
        "sync",
        "scratched "
            + sync.get("scratchedCount")
            + ", leaving "
            + left
            + " private; skipped OTHER1: "
            + sync.at("/skipped/0/reason").asText());
    JsonNode undo = api.post("/syncs/" + sync.get("id") + "/undo", "");
    boolean same =
        privateVolumes().findValuesAsText("digest").equals(before.findValuesAsText("digest"));
    DemoRoundTrip.line(
        "undo",
        "brought back "
            + undo.get("restored").size()
            + (same ? ", with the same digests" : ", DIFFERENT"));
    return left == 0 && same;
  }

  private JsonNode privateVolumes() throws IOException {
    return api.get("/volumes?state=private&limit=10000").get("items");
  }
}
