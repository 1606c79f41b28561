package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** curl, lftp and Python's ftplib, and Hercules's hetget on what they stored. */
class FtpInterop {
  private static final Path PYTHON_CLIENT = Path.of("rigs/ftp-client.py").toAbsolutePath();
  private static final String CERTIFICATE = "etc/tls.crt";

  @AutoClose private static final RunningSite SITE = new RunningSite();

  @BeforeAll
  static void start() throws IOException, GeneralSecurityException {
    SITE.write("etc/site.yaml", "pools: {default: {capacity: 1MiB}}").secure().start();
  }

  private static List<Object> curl(boolean tls, boolean passive, Object... words) {
    List<Object> command =
        new ArrayList<>(List.of("curl", "-sS", "--noproxy", "*", "-u", "any:" + SITE.api.token()));
    command.addAll(tls ? List.of("--ssl-reqd", "--cacert", CERTIFICATE) : List.of());
    // Debian 12's curl forgets TLS on an active data connection: curl's issue 10666.
    command.addAll(passive || tls ? List.of() : List.of("-P", "127.0.0.1"));
    command.addAll(List.of(words));
    return command;
  }

  private static String url(String path) {
    return "ftp://127.0.0.1:" + Ftp.port(SITE) + "/" + path;
  }

  private static Run lftp(boolean tls, boolean passive, String commands) {
    return SITE.run(
        "lftp",
        "--norc",
        "-c",
        "set ftp:proxy ''; set net:max-retries 1; set cmd:fail-exit yes; set ssl:ca-file %s; set ftp:ssl-allow %b; set ftp:ssl-force %<b; set ftp:ssl-protect-data %<b; set ftp:passive-mode %b; open -u any,%s %s; %s"
            .formatted(CERTIFICATE, tls, passive, SITE.api.token(), url(""), commands));
  }

  private static Run python(boolean tls, boolean passive, Object... words) {
    return SITE.run(
        Stream.concat(
                Stream.of(
                    "python3",
                    PYTHON_CLIENT,
                    Ftp.port(SITE),
                    SITE.api.token(),
                    tls ? CERTIFICATE : "-",
                    passive ? "passive" : "active"),
                Stream.of(words))
            .toArray());
  }

  @ParameterizedTest
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void eachClientStoresAndFetches(boolean tls, boolean passive) throws IOException {
    for (int length : List.of(0, 100, 2_500_001)) {
      byte[] file = Ftp.noise(length);
      Files.write(SITE.home.resolve("file"), file);
      String name = "%b.%b.N%d".formatted(tls, passive, length);
      SITE.run(curl(tls, passive, "-T", "file", url("CURL." + name)).toArray()).succeeded();
      assertThat(SITE.run(curl(tls, passive, url("CURL." + name)).toArray()).succeeded().bytes())
          .isEqualTo(file);
      lftp(tls, passive, "put file -o LFTP.%s; get -e LFTP.%<s -o by-lftp".formatted(name))
          .succeeded();
      assertThat(SITE.home.resolve("by-lftp")).hasBinaryContent(file);
      python(tls, passive, "PYTHON." + name, "file", "by-python").succeeded();
      assertThat(SITE.home.resolve("by-python")).hasBinaryContent(file);
    }
  }

  @Test
  void curlMovesTextAndImagesAndLftpListsThem() throws IOException {
    SITE.write("text", "one  \n\ntwo\n");
    SITE.run(curl(true, true, "-B", "-T", "text", url("TEXT.A")).toArray()).succeeded();
    SITE.run(curl(true, true, "-B", "--append", "-T", "text", url("TEXT.A")).toArray()).succeeded();
    assertThat(SITE.run(curl(true, true, "-B", url("TEXT.A")).toArray()).succeeded().out())
        .isEqualToNormalizingNewlines("one  \n\ntwo\n".repeat(2));
    Files.write(SITE.home.resolve("V00900.aws"), Tapes.ABC);
    SITE.run(curl(false, true, "-T", "V00900.aws", url("volumes/")).toArray()).succeeded();
    SITE.api.sendAway("V00900");
    assertThat(SITE.run(curl(false, true, url("volumes/V00900.aws")).toArray()).succeeded().bytes())
        .isEqualTo(Tapes.ABC);
    assertThat(lftp(true, true, "cls TEXT.*; cls volumes/").succeeded().out())
        .contains("TEXT.A", "V00900.aws");
    assertThat(lftp(true, true, "rm TEXT.A").failed()).contains("nothing is deleted");
  }

  @Test
  void theLogSaysWhyAClientCouldNotStartTls() {
    SITE.run(curl(true, true, "--tls-max", "1.2", "--ciphers", "AES128-SHA", url("")).toArray())
        .failed();
    await()
        .untilAsserted(
            () ->
                assertThat(SITE.home.resolve("log/capstan.log"))
                    .content()
                    .containsPattern("TLS with the FTP client 127.0.0.1 failed: .*cipher"));
  }

  @Test
  void curlCannotResumeOntoAnEarlierDataSet() {
    SITE.write("monday", "short").write("tuesday", "rather longer");
    SITE.run(curl(false, true, "-T", "monday", url("NIGHTLY")).toArray()).succeeded();
    assertThat(
            SITE.run(curl(false, true, "-C", "-", "-T", "tuesday", url("NIGHTLY")).toArray())
                .failed())
        .contains("504");
    assertThat(SITE.run(curl(false, true, url("NIGHTLY")).toArray()).out()).isEqualTo("short");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aClientThatIsKilledLeavesNothing(boolean tls) throws Exception {
    String name = "KILLED." + (tls ? "TLS" : "CLEAR");
    Process curl = SITE.command(curl(tls, true, "-T", "-", url(name)).toArray()).start();
    curl.getOutputStream().write(Ftp.noise(3_000_000));
    curl.getOutputStream().flush();
    curl.toHandle().destroyForcibly();
    curl.waitFor();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> SITE.shell("tape:trail").out(),
            trail -> trail.matches("(?s).*STOR " + name + " +426 .*"));
    assertThat(SITE.api.get("/datasets?match=" + name).path("items")).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "F, 4000, 4000, 4000, 4000",
    "FB, 80, 32720, 80, 80",
    "V, 5004, 5008, 1, 5000",
    "VB, 256, 27998, 1, 252",
    "VBS, 32760, 4096, 1, 32756",
    "U, 0, 32760, 1, 32760"
  })
  void recordsRoundTripInBlockModeAndHetgetReadsEachVolume(
      String recfm, int lrecl, int blksize, int shortest, int longest) throws IOException {
    Random random = new Random(blksize);
    List<String> records = new ArrayList<>();
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    while (all.size() < 2_500_000) {
      byte[] record = new byte[shortest + random.nextInt(longest - shortest + 1)];
      random.nextBytes(record);
      records.add(HexFormat.of().formatHex(record));
      all.writeBytes(record);
    }
    Files.write(SITE.home.resolve("records"), records);
    python(
            true,
            false,
            "BLOCKS." + recfm,
            "records",
            "back",
            "RECFM=%s LRECL=%d BLKSIZE=%d".formatted(recfm, lrecl, blksize))
        .succeeded();
    assertThat(Files.mismatch(SITE.home.resolve("back"), SITE.home.resolve("records")))
        .isEqualTo(-1);

    JsonNode volsers = SITE.api.get("/datasets?match=BLOCKS." + recfm).at("/items/0/volsers");
    assertThat(volsers).hasSize(3);
    ByteArrayOutputStream theirs = new ByteArrayOutputStream();
    for (JsonNode volser : volsers) {
      SITE.run(
              curl(false, true, "-o", "tape.het", url("volumes/" + volser.asText() + ".het"))
                  .toArray())
          .succeeded();
      SITE.run("hetget", "-u", "tape.het", "part", 1);
      theirs.writeBytes(Files.readAllBytes(SITE.home.resolve("part")));
      Files.delete(SITE.home.resolve("part"));
    }
    assertThat(Arrays.mismatch(theirs.toByteArray(), all.toByteArray())).isEqualTo(-1);
  }
}
