package dev.capstan.itests;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * libiscsi writes a new volume of more than one segment, and reads it cached and evicted, with the
 * default file backstore. {@code -Dearlier=ARCHIVE} names a release that writes in turn with it.
 */
class RecallBenchmark {
  private static final int MEBIBYTES = Integer.getInteger("mebibytes", 1536);
  private static final int ROUNDS = Integer.getInteger("rounds", 3);
  private static final String POLICY =
      "scratch: {hold: 0}\nlibraries: {vtl0: {drives: {addresses: 0B00, model: LTO8}, slots: 1}}";

  @AutoClose private final RunningSite site = RunningSite.started(POLICY);
  private final Path tapebench = Figures.tapebench(site.home);

  /** In MB/s. The copy is awaited, so that it takes nothing from the next run. */
  private double speed(RunningSite at, String volser, String act, String kind) {
    at.run("sync").succeeded();
    at.api.mount("0B00", "{'volser':'" + volser + "'}").json(200);
    String drive = "iscsi://127.0.0.1:" + (3260 + at.offset) + "/iqn.2026-12.dev.capstan:vtl0/1";
    Run run = at.run(tapebench, "-" + act.charAt(0), "-m", MEBIBYTES, "-d", kind, drive);
    at.api.post("/drives/0B00/unload");
    at.api.post("/volumes/" + volser + "/migrate");
    return run.succeeded().json().get(act + "_mb_s").asDouble();
  }

  private Map<String, Double> round(@Nullable RunningSite earlier, String volser, String kind) {
    Map<String, Double> speeds = new TreeMap<>();
    long start = System.nanoTime();
    double write = speed(site, volser, "write", kind);
    long untilSafe = System.nanoTime() - start;
    double cached = speed(site, volser, "read", kind);
    site.api.sendAway(volser);
    double evicted = speed(site, volser, "read", kind);
    site.api.post("/volumes/" + volser + "/scratch");
    speeds.putAll(
        Map.of(
            "write", write,
            "read cached", cached,
            "read evicted", evicted,
            "read evicted x cached", evicted / cached));
    if (earlier != null) {
      start = System.nanoTime();
      double before = speed(earlier, volser, "write", kind);
      speeds.put("write and copy x earlier", (System.nanoTime() - start) / (double) untilSafe);
      earlier.api.post("/volumes/" + volser + "/scratch");
      speeds.putAll(Map.of("write earlier", before, "write x earlier", write / before));
    }
    return speeds;
  }

  @Test
  void writesBesideAnEarlierReleaseAndReadsEvictedBesideCached() {
    String archive = System.getProperty("earlier");
    try (RunningSite earlier =
        archive == null
            ? null
            : new RunningSite(RunningSite.unpack(archive, "an earlier release"), List.of("init"))
                .write("etc/site.yaml", POLICY)
                .start()) {
      int number = 100;
      // A server that has run for a while has compiled its hot code.
      round(earlier, "V00" + number++, "records");
      for (String kind : List.of("records", "random")) {
        Map<String, Figures> figures = new TreeMap<>();
        for (int round = 0; round < ROUNDS; round++) {
          round(earlier, "V00" + number++, kind)
              .forEach(
                  (what, value) -> figures.computeIfAbsent(what, key -> new Figures()).add(value));
        }
        System.out.printf("FIGURE %d MiB of %s over iSCSI, MB/s: %s%n", MEBIBYTES, kind, figures);
      }
    }
  }
}
