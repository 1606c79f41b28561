package dev.capstan.tape.volume;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.Images;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.LabelScanner;
import dev.capstan.tape.image.LabelStandard;
import dev.capstan.tape.image.SurveyState;
import dev.capstan.tape.image.TapeSurvey;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Checks version 2 against docs/reference/volume-file.md. The files in version-2 were written once,
 * and are never to be written again: a tape, and an append that cuts its last segment.
 */
class SegmentFileTest {
  private static final Path FIXTURE =
      Path.of("src/test/resources/dev/capstan/tape/volume/version-2");
  private static final String PARENT = "5c91b423-3ebf-4eed-979b-cae13448e1ac";
  private static final String LAST = "e6b68677-5c58-4c0e-ba3d-fbf6b6484083";
  private static final String FIRST_NEW = "e6b68677-5c58-8c0e-ba3d-fbf600000000";
  private static final String SECOND_NEW = "e6b68677-5c58-8c0e-ba3d-fbf600000001";
  private static final Digest DIGEST =
      new Digest("05eaa0e33b7da5d06ab01ef5cf0ffc015fdc36da67a6e2868eb03efd755b6f6a");

  @TempDir private Path store;
  private final List<String> warnings = new ArrayList<>();

  private static List<Path> files(Path folder) throws IOException {
    try (Stream<Path> all = Files.list(folder)) {
      return all.sorted().toList();
    }
  }

  @BeforeEach
  void copyFixture() throws IOException {
    Path folder = Files.createDirectory(store.resolve("V00"));
    for (Path file : files(FIXTURE)) {
      Files.copy(file, folder.resolve(file.getFileName()));
    }
  }

  private Path file(String segment) throws IOException {
    return files(store.resolve("V00")).stream()
        .filter(file -> file.toString().contains("." + segment + "."))
        .findFirst()
        .orElseThrow();
  }

  private ByteBuffer bytes(String segment) throws IOException {
    return ByteBuffer.wrap(Files.readAllBytes(file(segment))).order(ByteOrder.LITTLE_ENDIAN);
  }

  private Digest read() throws IOException {
    try (InputStream in = Files.newInputStream(file(LAST));
        SegmentFiles others = SegmentFiles.beside(file(LAST), wrapped -> new byte[0])) {
      ImageReader reader = Images.open(in, BlockMemory.UNCOUNTED, others);
      TapeSurvey survey = new TapeSurvey();
      reader.copyTo(survey);
      reader.checkDigest(survey);
      warnings.addAll(reader.warnings());
      return survey.digest();
    }
  }

  private static int crc(ByteBuffer bytes, int from, int to) {
    CRC32C crc = new CRC32C();
    crc.update(bytes.array(), from, to - from);
    return (int) crc.getValue();
  }

  private static String hex(ByteBuffer bytes, int from, int length) {
    return HexFormat.of().formatHex(bytes.array(), from, from + length);
  }

  private static String text(ByteBuffer file) {
    int at = 136 + 24 * file.getInt(132);
    return new String(file.array(), at, 8 + file.getInt(4) - 4 - at, US_ASCII);
  }

  @Test
  void formatVersionTwoStaysReadable() throws IOException {
    assertThat(read()).isEqualTo(DIGEST);
    assertThat(warnings).isEmpty();
  }

  @Test
  void theHeaderIsAsThePageSays() throws IOException {
    ByteBuffer last = bytes(LAST);
    int end = 8 + last.getInt(4);
    assertThat(hex(last, 16, 24)).isEqualTo("0200" + "563030303432" + LAST.replace("-", ""));
    assertThat(hex(last, 40, 16)).isEqualTo(PARENT.replace("-", ""));
    assertThat(List.of(last.getLong(96), last.getLong(104), last.getLong(112)))
        .containsExactly(19L, 1L, 54_000L);
    assertThat(last.getInt(end - 4)).isEqualTo(crc(last, 0, end - 4));
    assertThat(text(last))
        .startsWith(
            "\nCAPSTAN SEGMENT 2\nsegment %s last %d\n"
                .formatted(LAST, last.getLong(last.limit() - 20) - end));
    assertThat(Files.readString(Path.of("../../docs/reference/volume-file.md")))
        .contains("```" + text(last) + "```");

    ByteBuffer numbered = bytes(SECOND_NEW);
    assertThat(SegmentIds.numbered(GenerationId.parse(LAST), 1)).hasToString(SECOND_NEW);
    assertThat(hex(numbered, 24, 32)).isEqualTo((SECOND_NEW + LAST).replace("-", ""));
    assertThat(text(numbered)).contains("\nsegment " + SECOND_NEW + " more 119\n");
  }

  @Test
  void theSameHeadersAndFactsAreStillWritten() throws IOException {
    for (Path path : files(FIXTURE)) {
      ByteBuffer file = ByteBuffer.wrap(Files.readAllBytes(path)).order(ByteOrder.LITTLE_ENDIAN);
      VolumeFileHeader read = VolumeFileHeader.read(new ByteArrayInputStream(file.array()));
      int index = (int) file.getLong(file.limit() - 20);
      assertThat(
              VolumeFileHeader.of(
                      read.identity(),
                      read.start(),
                      read.previous(),
                      read.cutAt(),
                      read.writers(),
                      new SegmentText(read.before(), index - read.length()))
                  .encode())
          .isEqualTo(file.slice(0, read.length()));
      ByteBuffer facts =
          file.slice(index + 12, file.getInt(index + 8)).order(ByteOrder.LITTLE_ENDIAN);
      assertThat(VolumeFacts.decode(facts).encode()).isEqualTo(facts.rewind());
    }
  }

  @Test
  void anUnknownDigestAndSurveyStatesAreAsThePageSays() {
    TapePosition at = new TapePosition(1, 2, 3);
    SurveyState state =
        new SurveyState(
            at,
            "ab".repeat(39),
            new LabelScanner.State(
                4, LabelScanner.Place.TRAILERS, LabelStandard.ANSI, "V", "A", "B", "C", 5, 6, 7));
    VolumeFacts facts = new VolumeFacts(at, null, "g", null, null, null, List.of(), List.of(state));
    String position = "0100000000000000" + "0200000000000000" + "0300000000000000";
    ByteBuffer encoded = facts.encode();
    assertThat(hex(encoded, 0, encoded.limit()))
        .isEqualTo(
            String.join(
                "",
                position + "00".repeat(32) + "0167" + "00".repeat(1 + 4 + 1 + 1 + 4),
                "53565931" + "01",
                position + "27" + "ab".repeat(39),
                "04000000" + "02" + "01" + "0156" + "0141" + "0142" + "0143",
                "0500000000000000" + "0600000000000000" + "0700000000000000"));
    assertThat(VolumeFacts.decode(encoded)).isEqualTo(facts);
  }

  @Test
  void everyChangedOrMissingByteOfASegmentFailsByNameUnlessAnotherAttemptHasIt()
      throws IOException {
    Path file = file(FIRST_NEW);
    Path attempt = file.resolveSibling("V00042." + FIRST_NEW + "." + LAST + ".aws.zst");
    byte[] good = Files.readAllBytes(file);
    for (int at = 0; at < good.length; at++) {
      byte[] flipped = good.clone();
      flipped[at] ^= 0x10;
      Files.write(file, at % 2 == 0 ? flipped : Arrays.copyOf(good, at));
      assertThatThrownBy(this::read)
          .isInstanceOf(DamagedImageException.class)
          .hasMessageContaining("segment " + FIRST_NEW + " has no good file");
      Files.write(attempt, good);
      assertThat(read()).isEqualTo(DIGEST);
      Files.delete(attempt);
    }
    assertThat(warnings).hasSize(good.length).allMatch(each -> each.contains("another file"));
  }

  @Test
  void swappedOrMissingSegmentsFailByName() throws IOException {
    byte[] first = bytes(FIRST_NEW).array();
    Files.write(file(FIRST_NEW), bytes(SECOND_NEW).array());
    Files.write(file(SECOND_NEW), first);
    assertThatThrownBy(this::read)
        .hasMessageContainingAll(FIRST_NEW + " has no good file", "contains segment " + SECOND_NEW);
    Files.delete(file(PARENT));
    assertThatThrownBy(this::read).hasMessageContainingAll(PARENT + " is missing", "from block 5");
  }

  @Test
  void damageAfterTheCutCostsTheTapeNothing() throws IOException {
    ByteBuffer parent = bytes(PARENT);
    Files.write(file(PARENT), Arrays.copyOf(parent.array(), 8 + parent.getInt(4) + 112));
    assertThat(read()).isEqualTo(DIGEST);
    assertThat(warnings).singleElement().asString().contains(PARENT, "does not use that part");
  }

  @Test
  void aSharedSegmentIsFoundUnderAnotherVolser() throws IOException {
    Path shared = file(PARENT);
    Files.move(
        shared,
        Files.createDirectory(store.resolve("W11"))
            .resolve(shared.getFileName().toString().replace("V00042", "W11111")));
    assertThat(read()).isEqualTo(DIGEST);
  }

  @Test
  void theTapeMustHaveItsLastSegmentsDigest() throws IOException {
    ByteBuffer last = bytes(LAST);
    int index = (int) last.getLong(last.limit() - 20);
    last.put(index + 12 + 24, (byte) 0xFF);
    Files.write(
        file(LAST), last.putInt(last.limit() - 4, crc(last, index, last.limit() - 4)).array());
    assertThatThrownBy(this::read).hasMessageContaining("does not have the digest");
    last.put(index + 12 + 24, new byte[32]);
    Files.write(
        file(LAST), last.putInt(last.limit() - 4, crc(last, index, last.limit() - 4)).array());
    assertThat(read()).isEqualTo(DIGEST);
  }
}
