package dev.capstan.tms.tests;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import java.io.BufferedOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.LongSummaryStatistics;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Plans a TMC in which a tenth is scratch, against as many private volumes, while a host writes.
 */
class TmcBenchmark {
  private static final String POOLS =
      "{default: {ranges: [V00000-V00099]}, all: {ranges: ['000000-999999']}}";

  @ParameterizedTest
  @ValueSource(ints = {100_000, 300_000, 1_000_000})
  void plan(int volumes, @TempDir Path home) throws Exception {
    try (TmsSite site = new TmsSite(home, POOLS)) {
      site.write(TmsSite.volser(0));
    }
    multiply(home, volumes);
    Path tmc = home.resolve("tmc");
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(tmc))) {
      out.write(SampleFeeds.tmcRecord("TMSCTL", false));
      for (int i = 0; i < volumes; i++) {
        out.write(SampleFeeds.tmcRecord("%06d".formatted(i), i % 10 == 0));
      }
    }
    try (TmsSite site = new TmsSite(home, POOLS);
        InputStream feed = Files.newInputStream(tmc)) {
      site.pass(Duration.ofHours(2));
      site.engine.plugins().adapters().add("ca1", SampleFeeds.adapter("ca1"));
      long start = System.nanoTime();
      CompletableFuture<Sync> plan =
          CompletableFuture.supplyAsync(
              () -> site.tms.sync("ca1", feed, new Tms.Options(false, false, null, "a benchmark")));
      LongSummaryStatistics mounts = new LongSummaryStatistics();
      while (!plan.isDone()) {
        long before = System.nanoTime();
        site.write(TmsSite.volser(1));
        mounts.accept((System.nanoTime() - before) / 1_000_000);
      }
      System.out.printf(
          "TMC of %d, heap %d MiB: planned in %.1f s, beside %d mounts of mean %.0f ms and at most %d ms%n",
          volumes,
          Runtime.getRuntime().maxMemory() >> 20,
          (System.nanoTime() - start) / 1e9,
          mounts.getCount(),
          mounts.getAverage(),
          mounts.getMax());
      assertThat(plan.get().scratchedCount()).isEqualTo(volumes / 10);
    }
  }

  /** Copies the catalog's one volume, without its data, as writing so many would take hours. */
  private static void multiply(Path home, int volumes) throws SQLException {
    try (Connection catalog =
            DriverManager.getConnection("jdbc:sqlite:" + home.resolve("catalog/catalog.db"));
        Statement sql = catalog.createStatement()) {
      sql.executeUpdate(
          """
          CREATE TEMP TABLE n AS WITH RECURSIVE c(i) AS (VALUES (0) UNION ALL SELECT i + 1 FROM c WHERE i + 1 < %d)
            SELECT printf('%%06d', i) AS v, printf('00000000-0000-7000-8000-%%012d', i) AS g FROM c;
          CREATE TEMP TABLE vs AS SELECT volume.*, v, g FROM volume, n WHERE volser = 'V00000';
          CREATE TEMP TABLE gs AS SELECT generation.*, v, g FROM generation, n;
          UPDATE vs SET volser = v, generation = g, pool = 'all';
          UPDATE gs SET volser = v, id = g;
          ALTER TABLE vs DROP v; ALTER TABLE vs DROP g; ALTER TABLE gs DROP v; ALTER TABLE gs DROP g;
          INSERT OR REPLACE INTO volume SELECT * FROM vs;
          INSERT INTO generation SELECT * FROM gs;
          """
              .formatted(volumes));
    }
  }
}
