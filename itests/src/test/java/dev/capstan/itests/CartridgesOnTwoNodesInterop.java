package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** A site that had cartridges before it had a second node, which has no changer. */
class CartridgesOnTwoNodesInterop {
  private static final String LTO = "etc/dev.capstan.backstore.tape-lto.cfg";

  @Test
  void aNodeWithoutTheChangerUsesCartridgesThroughTheOneThatHasIt() throws IOException {
    try (Complex complex =
        new Complex(
            "groups: {default: {copies: [lto]}}\nbackup: {every: 0}\ntimeouts: {backstore: 10s}\n")) {
      RunningSite first = complex.nodes.get(0).write(LTO, "name = lto\npath = backstore/lto\n");
      // The policy names it, so the status lists it before its plug-in runs.
      await()
          .atMost(Duration.ofMinutes(1))
          .until(
              () ->
                  first.api.call("GET", "/backstores/lto/cartridges").response().statusCode()
                      == 200);
      first.shell("tape:cartridge-label lto A B C").succeeded();
      first.api.importImage("volser=V1", Tapes.noise(900));
      first.api.sendAway("V1");
      complex.moveToPostgres();
      complex.join(false, Map.of());
      RunningSite second = complex.nodes.get(1);
      assertThat(second.home.resolve(LTO)).doesNotExist();

      assertThat(second.api.export("V1", "aws")).isEqualTo(Tapes.noise(900));
      second.api.importImage("volser=V2", Tapes.noise(901));
      second.api.sendAway("V2");
      assertThat(second.shell("tape:cartridge-recycle lto A").succeeded().out())
          .containsPattern("Freed +A");
      assertThat(first.api.export("V2", "aws")).isEqualTo(Tapes.noise(901));
      assertThat(second.api.get("/backstores/lto/cartridges/B/copies").toString())
          .contains("V1", "V2");

      first.kill(first.pid());
      assertThat(second.shell("tape:volume-recall V2").failed())
          .contains("node0 has its changer, and is down");
      assertThat(second.shell("tape:backstore").succeeded().out()).containsPattern("lto +failing");
      first.start();
      assertThat(second.api.export("V2", "aws")).isEqualTo(Tapes.noise(901));
    }
  }
}
