package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Published tapes, against their manifest and against readers that share no code with ours. */
class CorpusInterop {
  private static final Path SHARED =
      Path.of(System.getProperty("shared", "../../shared")).toAbsolutePath();
  private static final Path TAPES = SHARED.resolve("corpus/tapes");

  private static final String STALE_TAIL = "mvt-vscopy-trailing-garbage.aws";

  /** The manifest has it as damaged SIMH. */
  private static final String E11 = "vms-ta0117-damaged.tap";

  @AutoClose private static final RunningSite SITE = RunningSite.started("");
  private static final AtomicInteger NEXT = new AtomicInteger();

  private final Api api = SITE.api;
  private final String volser = "T" + NEXT.incrementAndGet();
  @TempDir private Path work;

  private static Stream<Arguments> tapes(boolean whole, int count) throws IOException {
    List<Arguments> found = new ArrayList<>();
    for (JsonNode tape :
        Api.parse(Files.readAllBytes(TAPES.resolve("manifest.json"))).get("files")) {
      if (!Set.of(STALE_TAIL, E11).contains(tape.get("name").asText())
          && tape.at("/expected/error").isNull() == whole) {
        found.add(
            Arguments.of(tape.get("name").asText(), Named.of("manifest", tape.get("expected"))));
      }
    }
    assertThat(found).hasSize(count);
    return found.stream();
  }

  static Stream<Arguments> whole() throws IOException {
    return tapes(true, 23);
  }

  static Stream<Arguments> faulty() throws IOException {
    return tapes(false, 1);
  }

  private static byte[] read(String name) throws IOException {
    return Files.readAllBytes(TAPES.resolve(name));
  }

  private JsonNode independentDigest(byte[] image) throws IOException {
    return Run.of(
            "python3",
            SHARED.resolve("rigs/tapedigest.py"),
            Files.write(work.resolve("image"), image))
        .succeeded()
        .json()
        .get("digest");
  }

  private static void checkAgainst(JsonNode expected, JsonNode volume) {
    assertThat(Stream.of("digest", "blocks", "tapeMarks", "bytes").map(volume::get))
        .containsExactlyElementsOf(
            Stream.of("digest", "blocks", "tape_marks", "bytes").map(expected::get).toList());
    assertThat(volume.get("datasets")).hasSameSizeAs(expected.get("datasets"));
    for (int i = 0; i < expected.get("datasets").size(); i++) {
      JsonNode wanted = expected.get("datasets").get(i);
      JsonNode found = volume.get("datasets").get(i);
      assertThat(Stream.of("name", "blocks", "bytes").map(found::get))
          .containsExactly(wanted.at("/hdr1/dsid"), wanted.get("blocks"), wanted.get("bytes"));
      assertThat(Stream.of("sequence", "lrecl", "blksize").map(field -> found.get(field).asInt()))
          .containsExactlyElementsOf(
              Stream.of("/hdr1/dataset_seq", "/hdr2/lrecl", "/hdr2/blksize")
                  .map(field -> wanted.at(field).asInt())
                  .toList());
      assertThat(found.get("recfm").asText())
          .isEqualTo(
              wanted.at("/hdr2/recfm").asText()
                  + wanted.at("/hdr2/block_attr").asText()
                  + wanted.at("/hdr2/control").asText());
    }
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("whole")
  void aWholeTapeGoesRoundUnchanged(String name, JsonNode expected) throws IOException {
    checkAgainst(expected, api.importImage("volser=" + volser, read(name)));
    checkAgainst(expected, api.sendAway(volser));
    for (String format : List.of("aws", "het", "simh")) {
      assertThat(independentDigest(api.export(volser, format)))
          .as(format)
          .isEqualTo(expected.get("digest"));
    }

    byte[] plain = Run.of("zstd", "-dc", SITE.copyOf(volser)).succeeded().bytes();
    assertThat(independentDigest(plain)).isEqualTo(expected.get("digest"));
    if (expected.get("trailing_tape_marks").asInt() > 0) {
      // hetmap exits with 0 whatever happens, and leaves out blocks after the last tape mark.
      for (byte[] image : List.of(plain, api.export(volser, "het"))) {
        String map = Run.of("hetmap", Files.write(work.resolve("map.het"), image)).out();
        assertThat(map.substring(map.indexOf("Summary")))
            .containsPattern(
                "Files +: "
                    + expected.get("tape_marks")
                    + "\\s+Blocks +: "
                    + expected.get("blocks")
                    + "\\s+Uncompressed bytes +: "
                    + expected.get("bytes")
                    + "\\s");
      }
    }
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("faulty")
  void aFaultyTapeFailsAtItsOffsetAndCanBeSalvaged(String name, JsonNode expected)
      throws IOException {
    assertThat(api.call("POST", "/volumes?volser=" + volser, read(name)).problem(422))
        .contains(
            "offset " + expected.at("/error/offset") + ":",
            " " + expected.at("/error/bytes_unread") + " bytes");
    api.call("GET", "/volumes/" + volser).problem(404);
    JsonNode salvaged = api.importImage("salvage=true&volser=" + volser, read(name));
    checkAgainst(expected, salvaged);
    assertThat(salvaged.at("/warnings/0").asText()).startsWith("salvaged");
  }

  @Test
  void whatAnOlderTapeLeftAfterTheEndIsPassedOverAndCounted() throws IOException {
    assertThat(api.importImage("volser=" + volser, read(STALE_TAIL)).at("/warnings/0").asText())
        .contains("172 byte(s) after the closing tape marks", "offset 74446");
    assertThat(api.export(volser, "aws")).isEqualTo(Arrays.copyOf(read(STALE_TAIL), 74_446));
  }

  @Test
  void anE11ImageHasTheBlocksThatMtdumpFinds() throws IOException {
    String listing = Run.of("mtdump", "-e", TAPES.resolve(E11)).succeeded().out();
    JsonNode volume = api.importImage("volser=" + volser, read(E11));
    assertThat(
            Pattern.compile("length = (\\d+)")
                .matcher(listing)
                .results()
                .map(found -> Long.valueOf(found.group(1))))
        .hasSize(volume.get("blocks").asInt())
        .satisfies(
            lengths ->
                assertThat(lengths.stream().mapToLong(Long::longValue).sum())
                    .isEqualTo(volume.get("bytes").asLong()));
    assertThat(volume.at("/warnings/0").asText()).contains("E11", "block 10", "offset 49468");
    assertThat(api.call("GET", "/volumes/" + volser + "/datasets/1").problem(422))
        .contains("7301 bytes");
  }

  @Test
  void aTapeWithoutClosingMarksIsKeptExactlyWithAWarning() throws IOException {
    assertThat(
            api.importImage("volser=" + volser, read("dli-missing-tapemarks.aws"))
                .at("/warnings/0")
                .asText())
        .contains("does not end with a tape mark");
    assertThat(api.export(volser, "aws")).isEqualTo(read("dli-missing-tapemarks.aws"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"-b", "-z -c 4096", "-s"})
  void aLargeTapeRewrittenByHerculesKeepsItsDigest(String options) throws IOException {
    Run.of(
            "sh",
            "-c",
            "hetupd " + options + " \"$1\" \"$2\"",
            "sh",
            Files.write(work.resolve("in.aws"), read("algol68c-01a68c.aws")),
            work.resolve("out.het"))
        .succeeded();
    assertThat(
            api.importImage("volser=" + volser, Files.readAllBytes(work.resolve("out.het")))
                .get("digest"))
        .isEqualTo(independentDigest(read("algol68c-01a68c.aws")));
  }

  @Test
  void simhReadsOurOddLengthRecords() throws IOException {
    api.importImage("volser=" + volser, read("moshix-opcodes.aws"));
    String listing =
        Run.of("mtdump", Files.write(work.resolve("odd.tap"), api.export(volser, "simh")))
            .succeeded()
            .out();
    assertThat(listing.lines().filter(line -> line.contains("length = 805"))).hasSize(1688);
  }

  @Test
  void extractGivesWhatHetgetDoes() throws IOException {
    Path tape = Files.write(work.resolve("in.het"), read("xmi-test_tape.het"));
    Run.of("hetget", tape, work.resolve("theirs"), 4).succeeded();
    SITE.capstan("image", "extract", tape, work.resolve("ours"), "--dataset", "python.pds.xmit")
        .succeeded();
    assertThat(work.resolve("ours"))
        .isNotEmptyFile()
        .hasSameBinaryContentAs(work.resolve("theirs"));
  }

  @Test
  void everyDataSetGivesTheManifestsRecordDigest() throws Exception {
    int checked = 0;
    for (JsonNode tape :
        Api.parse(Files.readAllBytes(TAPES.resolve("manifest.json"))).get("files")) {
      if (tape.get("name").asText().equals(E11)) {
        continue;
      }
      JsonNode sets = tape.at("/expected/datasets");
      String name = "D" + NEXT.incrementAndGet();
      if (!sets.isEmpty()) {
        api.importImage("salvage=true&volser=" + name, read(tape.get("name").asText()));
      }
      for (int n = 0; n < sets.size(); n++) {
        String path = "/volumes/" + name + "/datasets/" + (n + 1) + "?mode=rdw";
        if (!sets.get(n).hasNonNull("trailer")) {
          assertThat(api.call("GET", path).problem(422)).contains("no trailer");
          path += "&salvage=true";
        }
        HttpResponse<byte[]> answer = api.call("GET", path).response();
        assertThat(answer.statusCode()).as(() -> new String(answer.body(), UTF_8)).isEqualTo(200);
        if (sets.get(n).hasNonNull("records_digest")) {
          assertThat(recordDigest(answer.body()))
              .as("%s, data set %d", tape.get("name"), n + 1)
              .isEqualTo(sets.get(n).get("records_digest").asText());
          checked++;
        }
      }
    }
    assertThat(checked).isEqualTo(82);
  }

  private static String recordDigest(byte[] described) throws NoSuchAlgorithmException {
    MessageDigest digest = MessageDigest.getInstance("SHA-256");
    for (int at = 0; at < described.length; ) {
      int length = ByteBuffer.wrap(described).getChar(at);
      digest.update(ByteBuffer.allocate(4).putInt(length - 4).flip());
      digest.update(described, at + 4, length - 4);
      at += length;
    }
    return HexFormat.of().formatHex(digest.digest());
  }

  @ParameterizedTest
  @CsvSource({
    "F,80,80,F,' '",
    "FB,80,3200,F,B",
    "V,84,88,V,' '",
    "VB,84,1000,V,B",
    "VBS,84,50,V,R",
    "U,0,80,U,' '"
  })
  void herculesReadsTheLabelsAndRecordsThatWeWrite(
      String recfm, int lrecl, int blksize, String kind, String blocking) throws IOException {
    String text =
        IntStream.range(0, 300)
            .mapToObj(
                n ->
                    String.format("%-" + (kind.equals("F") ? 79 : 10 + n % 60) + "sZ", "LINE " + n))
            .collect(joining("\n"));
    String written =
        api.call(
                "POST",
                "/datasets?dsn=SITE.ARCHIVE.PAYROLL.Y2026&mode=text&job=PAY&expires=2031-02-14&recfm="
                    + recfm
                    + "&lrecl="
                    + lrecl
                    + "&blksize="
                    + blksize,
                text.getBytes(UTF_8))
            .json(201)
            .at("/volsers/0")
            .asText();
    Path tape = Files.write(work.resolve("ours.het"), api.export(written, "het"));
    assertThat(Run.of("hetmap", tape).out().replaceAll(" +:", ":"))
        .contains(
            "Volume Serial: '" + written,
            "Dataset ID: 'IVE.PAYROLL.Y2026'",
            "Expiration Date: '031045'",
            "Record Format: '" + kind + "'",
            String.format("Block Size: '%05d'", blksize),
            String.format("Record Length: '%05d'", lrecl),
            "Job/Step ID: 'PAY     /T",
            "Block Attribute: '" + blocking + "'",
            String.format(
                "Block Count Low: '%06d'",
                api.get("/volumes/" + written).at("/datasets/0/blocks").asInt()));
    Run.of("hetget", "-a", tape, work.resolve("theirs"), 1).succeeded();
    // hetget gives each segment of a spanned record a line of its own.
    String separator = recfm.contains("S") ? "" : "\n";
    assertThat(String.join(separator, Files.readAllLines(work.resolve("theirs"))))
        .isEqualTo(text.replace("\n", separator));
  }

  @Test
  void theDemoTakesOddTapesThroughADrive() {
    assertThat(
            SITE.capstan(
                    "demo",
                    TAPES.resolve("sysgen-stage1-blank.het"),
                    TAPES.resolve("satk-load-ipl.aws"),
                    TAPES.resolve("vms-ta0114-ansi.tap"))
                .succeeded()
                .out())
        .contains("3 of 3 tapes came back the same");
  }
}
