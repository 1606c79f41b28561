package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What the launcher, the shell and the API say of a volume that is larger than the cache. */
class SegmentViewsIT {
  @AutoClose private final RunningSite site = RunningSite.started("cache: {size: 8MiB}");

  @Test
  void aSmallCacheAndAPartialRecallAreSaidPlainly() throws IOException {
    assertThat(site.capstan("check").err()).contains("too small for the 16 drive(s)", "cache.size");
    site.api.importImage("volser=LARGE", Tapes.noise(400));
    site.api.sendAway("LARGE");
    assertThat(site.api.get("/status").get("recoveryPoint").isNull()).isTrue();
    assertThat(site.shell("tape:volume-recall", "LARGE").out())
        .contains("only partly in the cache");
    JsonNode volume = site.api.get("/volumes/LARGE");
    assertThat(volume.get("cachedBytes").asLong()).isBetween(1L, 8L << 20);
    assertThat(site.api.get("/reports/cache-contents?format=json").findValue("cachedBytes"))
        .isEqualTo(volume.get("cachedBytes"));
    assertThat(site.api.get("/reports/backstore-contents?format=json").findValue("storedBytes"))
        .isEqualTo(volume.get("storedBytes"));
    assertThat(site.shell("tape:volume", "LARGE").out())
        .containsPattern("Segments +" + volume.get("segments"))
        .containsPattern("Cached .* of ");

    site.shell("tape:queue-hold");
    site.api.importImage("volser=WAITS", Tapes.noise(1));
    assertThat(site.api.get("/status").at("/recoveryPoint/ageSeconds").isNumber()).isTrue();
    assertThat(site.shell("tape:status").out()).containsPattern("Recovery point .* ago");

    site.write("etc/site.yaml", "cache: {size: 8MiB}\ngroups: {near: {cacheOnly: true}}");
    await().until(() -> site.api.get("/status").get("groups").toString().contains("near"));
    site.shell("tape:volume-regroup", "LARGE", "--group", "near").succeeded();
    try (RmtHost host = new RmtHost(site)) {
      Appends.append(host, "LARGE", 100);
    }
    assertThat(site.shell("tape:volume").out()).contains("local (partial)", "local (pending)");
  }
}
