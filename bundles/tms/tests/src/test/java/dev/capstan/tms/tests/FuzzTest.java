package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.spi.TmsAdapter;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A short, seeded run; {@code -Dfuzz=-max_total_time=600} makes it a campaign. */
class FuzzTest {
  /** The first byte picks the reader, which must read the rest or refuse it. */
  public static final class Readers {
    private static final List<TmsAdapter> ALL =
        SampleFeeds.ALL.stream().map(SampleFeeds.Sample::adapter).toList();

    private Readers() {}

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
      if (input.length > 0) {
        TmsAdapter adapter = ALL.get(Math.floorMod(input[0], ALL.size()));
        byte[] feed = Arrays.copyOfRange(input, 1, input.length);
        try {
          SampleFeeds.read(adapter, feed);
        } catch (TmsAdapter.BadFeed expected) {
          assertThat(expected.getMessage()).isNotBlank();
          adapter
              .propose(() -> new ByteArrayInputStream(feed))
              .ifPresent(proposal -> assertThat(proposal.settings()).isNotEmpty());
        }
      }
    }
  }

  @Test
  void everyReaderReadsOrRefuses(@TempDir Path seeds) throws Exception {
    seed(seeds, 0, SampleFeeds.tmc());
    for (int i = 0; i < SampleFeeds.ALL.size(); i++) {
      seed(seeds, i, SampleFeeds.ALL.get(i).text().getBytes(UTF_8));
      seed(seeds, i, SampleFeeds.forms(SampleFeeds.ALL.get(i).text(), false).get("RDW"));
    }
    File log = new File("target", "fuzz.log");
    int status =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=" + (System.getProperty("fuzz") == null ? 1 : 4),
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path"),
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + Readers.class.getName(),
                "--instrumentation_includes=dev.capstan.tms.**",
                "--custom_hook_includes=dev.capstan.tms.**",
                "-seed=1",
                "-timeout=60",
                System.getProperty("fuzz", "-runs=3000"),
                seeds.toString())
            .directory(log.getParentFile())
            .redirectErrorStream(true)
            .redirectOutput(log)
            .start()
            .waitFor();
    assertThat(status).as("Jazzer's status; see %s", log).isZero();
    assertThat(log).content().containsPattern("Done \\d+ runs");
  }

  private static void seed(Path seeds, int reader, byte[] feed) throws IOException {
    Files.write(
        seeds.resolve(reader + "-" + feed.length),
        ByteBuffer.allocate(feed.length + 1).put((byte) reader).put(feed).array());
  }
}
