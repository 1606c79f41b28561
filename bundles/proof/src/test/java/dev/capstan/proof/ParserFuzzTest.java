package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.engine.ArchiveSamples;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A short, seeded run of each fuzzer in a small heap; {@code -Dfuzz=-max_total_time=600} makes it a
 * campaign.
 */
class ParserFuzzTest {
  private static final List<String> SELECTIONS =
      List.of(
          "dsn matches 'PROD.*.X/' and not (cached or bytes > 1.5GiB)",
          "written in lastweek or lastUsed between 2026-01-01 and today",
          "volser in (V00001-V00009, A1) and job is not null and group contains 'x'",
          "daysSinceUse >= 30 and state = private and lockedUntil < 2030-01-01T10:00");
  @TempDir Path home;

  private void seed(Path corpus, Class<?> target) throws IOException {
    for (String selection :
        target == FuzzTargets.Selection.class ? SELECTIONS : List.<String>of()) {
      Files.writeString(corpus.resolve("s" + selection.length()), selection);
    }
    if (target == FuzzTargets.Members.class) {
      Files.write(corpus.resolve("pds"), ArchiveSamples.libraryAsXmit());
      Files.write(
          corpus.resolve("pdse"),
          ArchiveSamples.xmit("IEBCOPY", ArchiveSamples.VB, ArchiveSamples.library(true)));
      return;
    }
    try (SimulatedSite site =
        new SimulatedSite(
            TemporaryFolders.create(),
            Instant.parse("2030-01-01T00:00:00Z"),
            new Shape(4 << 10, 1 << 30, true))) {
      site.writePolicy("one", false);
      site.start(site.folder);
      Volser volser =
          site.engine
              .dataSets()
              .write(
                  new DataSets.Target("A.B", new Dcb("FB", 80, 160), null, "JOB", null, null, null),
                  new DataForm(DataForm.Mode.BINARY, null, Set.of()),
                  new ByteArrayInputStream(new byte[240]),
                  Progress.NONE)
              .volsers()
              .get(0);
      if (target == FuzzTargets.VolumeFile.class) {
        addSegments(site);
        site.engine.volumes().migrate(volser, Progress.NONE);
        List<SegmentFiles.Copy> copies = site.files().copies;
        assertThat(copies).as("one file of version 1, and the segments").hasSizeGreaterThan(4);
        for (SegmentFiles.Copy copy : copies) {
          Files.copy(
              site.folder.resolve("stores/one").resolve(copy.locator()),
              corpus.resolve(copy.segment().toString()));
        }
      }
      for (ImageFormat format :
          target == FuzzTargets.Image.class
              ? List.of(ImageFormat.values())
              : List.<ImageFormat>of()) {
        try (OutputStream out = Files.newOutputStream(corpus.resolve(format.name()))) {
          site.engine.volumes().export(volser, format, out, Progress.NONE);
        }
      }
    }
  }

  /** Version 2 files: full segments, and last ones whose extents are whole and cut. */
  private static void addSegments(SimulatedSite site) {
    Volser volser = SimulatedSite.VOLSERS.get(3);
    for (int at : List.of(0, 7)) {
      Tape tape =
          site.engine
              .drives()
              .open(new MountRequest.Specific(volser, MountRequest.Access.WRITE), "host");
      tape.locate(at);
      for (int block = 0; block < 9; block++) {
        tape.write(ByteBuffer.allocate(1000));
        tape.synchronize();
      }
      tape.unload();
      site.engine.volumes().migrate(volser, Progress.NONE);
    }
  }

  @ParameterizedTest
  @ValueSource(
      classes = {
        FuzzTargets.Image.class,
        FuzzTargets.VolumeFile.class,
        FuzzTargets.Members.class,
        FuzzTargets.Selection.class
      })
  void noInputCrashesHangsOrExhaustsMemory(Class<?> target) throws Exception {
    Path corpus = Files.createDirectory(home.resolve("corpus"));
    seed(corpus, target);
    File log = new File("target", "fuzz-" + target.getSimpleName() + ".log");
    int status =
        new ProcessBuilder(
                // The shell's child starts with no record of memory use; ours would inherit this
                // JVM's.
                "sh",
                "-c",
                "\"$@\"; exit",
                "sh",
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=" + (System.getProperty("fuzz") == null ? 1 : 4),
                "-XX:+UseSerialGC",
                "-Xmx256m",
                "-cp",
                System.getProperty("java.class.path"),
                "-Dhome=" + home,
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + target.getName(),
                "--instrumentation_includes=dev.capstan.**",
                "--custom_hook_includes=dev.capstan.**",
                "--disabled_hooks=com.code_intelligence.jazzer.sanitizers.SqlInjection",
                "-seed=1",
                "-timeout=60",
                "-max_len=4096",
                System.getProperty("fuzz", "-runs=2000"),
                corpus.toString())
            .directory(log.getParentFile())
            .redirectErrorStream(true)
            .redirectOutput(log)
            .start()
            .waitFor();
    assertThat(status).as("Jazzer's status; see %s", log).isZero();
    assertThat(log).content().containsPattern("Done \\d+ runs");
  }
}
