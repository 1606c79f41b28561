package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A short, seeded run of each fuzzer; {@code -Dfuzz=-max_total_time=600} makes it a campaign. */
class FuzzTest {
  /** Inputs to start from, since chance would take long to spell these words. */
  private static final List<String> SEEDS =
      List.of(
          "SITE FIXrecfm 80 LRECL=80 RECFM=FB BLKSIZE=32720\r\nSITE VARrecfm LRECL=X RECFM=VBS\r\n",
          "SITE RETPD=30 EXPDT=2031/365 DATAC=A JOB=B RDW NOWRAP TRAIL FILETYPE=SEQ\r\n",
          "SITE SBD=(IBM-1047,ISO8859-1) APPLY ASOF=2026-12-21T04:30:00Z\r\n",
          "PORT 127,0,0,1,19,136\r\nEPRT |1|127.0.0.1|5000|\r\nEPRT |2|::1|5000|\r\n",
          "TYPE E\r\nMODE B\r\nSTRU R\r\n\u00FF\u00F4ABOR\r",
          "CWD 'PROD'\r\nSTOR A.B(+1)\r\nRETR /volumes/V00042.aws\r\nCWD ../tms\r\n",
          "\u0080\0\1A\u0010\0\1B@\0\0",
          "A\u00FF\u00FF\u00FF\1B\u00FF\2");

  @ParameterizedTest
  @ValueSource(classes = {Fuzzers.Commands.class, Fuzzers.Records.class})
  void noInputCrashesHangsOrIsMisread(Class<?> target, @TempDir Path corpus) throws Exception {
    for (String seed : SEEDS) {
      Files.writeString(corpus.resolve("seed" + SEEDS.indexOf(seed)), seed, ISO_8859_1);
    }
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
                System.getProperty("fuzz", "-runs=4000"),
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
