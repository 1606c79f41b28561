package dev.capstan.host.ftp;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A short, seeded run of each fuzzer; {@code -Dfuzz=-max_total_time=600} makes it a campaign. */
class FuzzTest {
  @ParameterizedTest
  @ValueSource(classes = {Fuzzers.Commands.class, Fuzzers.Records.class})
  void noInputCrashesHangsOrIsMisread(Class<?> target) throws Exception {
    File log = new File("target", "fuzz-" + target.getSimpleName() + ".log");
    int status =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=" + (System.getProperty("fuzz") == null ? 1 : 4),
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path"),
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + target.getName(),
                "--instrumentation_includes=dev.capstan.host.ftp.**",
                "--custom_hook_includes=dev.capstan.host.ftp.**",
                "-seed=1",
                "-timeout=60",
                "-max_len=1500",
                "-len_control=20",
                System.getProperty("fuzz", "-runs=4000"))
            .directory(log.getParentFile())
            .redirectErrorStream(true)
            .redirectOutput(log)
            .start()
            .waitFor();
    assertThat(status).as("Jazzer's status; see %s", log).isZero();
    assertThat(log).content().containsPattern("Done \\d+ runs");
  }
}
