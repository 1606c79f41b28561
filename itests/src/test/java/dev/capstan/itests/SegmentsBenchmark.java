package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

/**
 * A volume of 20,000 small segments, which stands for a tape of 18 TB, beside one of 20. Each has a
 * site of its own, and they take turns.
 */
class SegmentsBenchmark {
  private static final int BLOCK = 32_768;
  private static final int BLOCKS_PER_SEGMENT = 8;

  @FunctionalInterface
  private interface Step {
    void run() throws IOException;
  }

  private static final class Subject implements AutoCloseable {
    private final RunningSite site = new RunningSite();
    private final SplittableRandom random = new SplittableRandom(1);
    private final Map<String, Figures> figures = new TreeMap<>();
    private final int segments;
    private final int blocks;
    private final RmtHost host;

    Subject(int segments) throws IOException {
      this.segments = segments;
      blocks = segments * BLOCKS_PER_SEGMENT;
      site.environment.merge("JAVA_OPTS", " -XX:NativeMemoryTracking=summary", String::concat);
      // The extra KiB is for the headers of the blocks.
      site.write(
              "etc/site.yaml",
              "backup: {every: 0}\ngroups: {default: {segmentSize: %dKiB}}"
                  .formatted(BLOCK * BLOCKS_PER_SEGMENT / 1024 + 1))
          .start();
      host = new RmtHost(site);
    }

    void load() {
      double seconds =
          Figures.seconds(
              () -> {
                new Api.Answer(
                        site.api.send(
                            "POST",
                            "/volumes?volser=TAPE",
                            BodyPublishers.ofInputStream(() -> Tapes.numbered(blocks, BLOCK)),
                            HttpResponse.BodyHandlers.ofByteArray()))
                    .json(201);
                site.api.post("/volumes/TAPE/migrate");
              });
      long stored = site.run("find", "backstore", "-name", "TAPE.*").out().lines().count();
      assertThat(stored).isBetween((long) segments, segments + 1L);
      System.out.printf("%,d segments were written and copied in %.0f s%n", stored, seconds);
    }

    private void time(String what, Step step) throws IOException {
      long start = System.nanoTime();
      step.run();
      figures
          .computeIfAbsent(what + ", ms", key -> new Figures())
          .add((System.nanoTime() - start) / 1e6);
    }

    private void readAnywhere() throws IOException {
      int block = random.nextInt(blocks);
      host.ask("I22~" + block + "~");
      assertThat(ByteBuffer.wrap(host.read()).getLong()).isEqualTo(block);
    }

    void round(boolean evicted) throws IOException {
      if (evicted) {
        time("evict", () -> site.api.post("/volumes/TAPE/evict"));
      }
      time("mount", () -> host.ask("OTAPE~0~"));
      time("locate and read", this::readAnywhere);
      host.ask("C~");
      time("mount, append and unload", () -> Appends.append(host, "TAPE", 1000));
      time("until the append is safe", this::awaitSafe);
    }

    /** Not by a migrate, which asks the backstore for every segment. */
    private void awaitSafe() {
      await()
          .atMost(Duration.ofMinutes(2))
          .pollInterval(Duration.ofMillis(5))
          .until(() -> site.api.get("/volumes/TAPE").get("safety").asText().equals("safe"));
    }

    void weighMounted() throws IOException {
      host.ask("OTAPE~0~");
      readAnywhere();
      figures
          .computeIfAbsent("heap, MiB", key -> new Figures())
          .add(Footprint.memoryOf(site.pid()).heapKiB() / 1024.0);
      host.ask("C~");
    }

    @Override
    public void close() {
      host.close();
      site.close();
    }
  }

  @Test
  void twentyThousandBesideTwenty() throws IOException {
    try (Subject few = new Subject(20);
        Subject many = new Subject(Integer.getInteger("segments", 20_000))) {
      many.load();
      few.load();
      for (boolean evicted : List.of(false, true)) {
        int rounds = evicted ? 9 : 51;
        for (int round = -rounds / 2; round < rounds; round++) {
          for (Subject each : List.of(few, many)) {
            if (round == 0) {
              each.figures.clear();
              each.weighMounted();
            }
            each.round(evicted);
          }
        }
        few.figures.forEach(
            (what, small) ->
                System.out.printf(
                    "FIGURE %s, %s: few segments %s; many %s; ratio %.2f%n",
                    evicted ? "evicted" : "cached",
                    what,
                    small,
                    many.figures.get(what),
                    many.figures.get(what).median() / small.median()));
      }
    }
  }
}
