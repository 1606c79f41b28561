package dev.capstan.itests;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * libiscsi writes and reads a volume of 20 times the cache, which is also larger than the heap. Its
 * data does not compress. {@code -DcacheMiB} sets the scale.
 */
class SmallCacheInterop {
  private static final long CACHE_MIB = Long.getLong("cacheMiB", 16);
  private static final long VOLUME_MIB = 20 * CACHE_MIB;

  @AutoClose private final RunningSite site = new RunningSite();
  @AutoClose private final RunningSite heir = new RunningSite();
  private final Path tapebench = Figures.tapebench(site.home);

  private static void start(RunningSite at, String kind, String settings) throws IOException {
    Files.delete(at.home.resolve("etc/dev.capstan.backstore.file-local.cfg"));
    at.environment.merge("JAVA_OPTS", " -Xmx256m -XX:+ExitOnOutOfMemoryError", String::concat);
    at.write("etc/dev.capstan.backstore." + kind + "-only.cfg", "name = only\n" + settings)
        .write(
            "etc/site.yaml",
            "cache: {size: %dMiB}\ngroups: {default: {copies: [only]}}\nlibraries: {vtl0: {drives: {addresses: 0B00, model: LTO8}, slots: 1}}"
                .formatted(CACHE_MIB))
        .start();
  }

  /** {@code -w} writes, and {@code -r} reads and compares. */
  private JsonNode overIscsi(RunningSite at, String act) {
    at.api.mount("0B00", "{'volser':'V00007'}").json(200);
    String drive = "iscsi://127.0.0.1:" + (3260 + at.offset) + "/iqn.2026-12.dev.capstan:vtl0/1";
    JsonNode run = at.run(tapebench, act, "-m", VOLUME_MIB, drive).succeeded().json();
    at.api.post("/drives/0B00/unload");
    return run;
  }

  private static void assertWithinItsSize(CacheWatcher cache, String what) {
    System.out.printf("%s: at most %.2f of %d MiB%n", what, cache.peak() / 1048576.0, CACHE_MIB);
    assertThat(cache.peak()).as(what).isPositive().isLessThanOrEqualTo(CACHE_MIB << 20);
  }

  private void writeAndRead(String kind) {
    try (CacheWatcher cache = new CacheWatcher(site)) {
      JsonNode written = overIscsi(site, "-w");
      assertThat(site.api.sendAway("V00007").get("bytes").asLong()).isEqualTo(VOLUME_MIB << 20);
      JsonNode read = overIscsi(site, "-r");
      assertWithinItsSize(
          cache,
          "The cache, with %s at %s MB/s in and %s out"
              .formatted(kind, written.get("write_mb_s"), read.get("read_mb_s")));
    }
  }

  private void rebuildAndRead(String kind, String settings) throws IOException {
    site.capstan("stop").succeeded();
    start(heir, kind, settings);
    try (CacheWatcher cache = new CacheWatcher(heir)) {
      assertThat(heir.api.post("/catalog/rebuild").get("complete").asBoolean()).isTrue();
      JsonNode read = overIscsi(heir, "-r");
      assertWithinItsSize(
          cache,
          "A new home's cache, with %s at %s MB/s out".formatted(kind, read.get("read_mb_s")));
    }
  }

  private void roundTrip(String kind, String settings) throws IOException {
    start(site, kind, settings);
    writeAndRead(kind);
    rebuildAndRead(kind, settings);
  }

  @Test
  void throughAFileStore() throws IOException {
    roundTrip("file", "path = " + site.home.resolve("backstore/local"));
  }

  @Test
  void throughS3() throws IOException {
    try (ObjectStore s3 = new ObjectStore()) {
      roundTrip("s3", s3.settings("the-secret").replace("name = cloud\n", ""));
    }
  }

  /** The volume spans more than 20 of them. */
  @Test
  void throughCartridges() throws IOException {
    String settings =
        "path = %s\nimageMiB = %d".formatted(site.home.resolve("backstore/lto"), CACHE_MIB);
    start(site, "tape", settings);
    site.shell(
            "tape:cartridge-label only "
                + IntStream.rangeClosed(1, 26).mapToObj("T%02d"::formatted).collect(joining(" ")))
        .succeeded();
    writeAndRead("tape");
    assertThat(
            site.shell("tape:cartridge only --json").succeeded().json().findValuesAsText("state"))
        .filteredOn("full"::equals)
        .hasSizeGreaterThanOrEqualTo(20);
    rebuildAndRead("tape", settings);
  }
}
