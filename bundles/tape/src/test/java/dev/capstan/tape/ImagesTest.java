package dev.capstan.tape;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.capstan.api.ImageFormat;
import dev.capstan.api.Tape;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;
import java.util.zip.DeflaterOutputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class ImagesTest {
  private static final byte[] MARK = {};
  private static final RecordedTape ABC = RecordedTape.of("ABC".getBytes(US_ASCII), MARK, MARK);
  private static final String ABC_AWS = "03000000A000414243" + "000003004000" + "000000004000";
  private static final String ABC_SIMH = "030000004142430003000000" + "00000000" + "00000000";

  private static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits);
  }

  private static DamagedImageException damageOf(byte[] image) {
    return catchThrowableOfType(DamagedImageException.class, () -> RecordedTape.read(image));
  }

  @Test
  void everyContainerGivesTheKnownDigest() throws IOException {
    for (byte[] image :
        List.of(
            hex(ABC_AWS),
            hex(ABC_SIMH),
            "000000030003ABC000300000003000000000000".getBytes(US_ASCII))) {
      assertThat(RecordedTape.read(image).digest())
          .hasToString("b52aebcf21577fb01c697407c8789f1590badb53730bfcd6aa62ca3c230e5e73");
    }
  }

  @Test
  void writesKnownBytesWithThePadOfAnOddRecord() throws IOException {
    assertThat(ABC.as(ImageFormat.AWS)).isEqualTo(hex(ABC_AWS));
    assertThat(ABC.as(ImageFormat.SIMH)).isEqualTo(hex(ABC_SIMH));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 32_760, 65_535, 65_536, 262_144, 2_097_152, Tape.MAX_BLOCK})
  void blocksAtEverySizeBoundaryMakeTheRoundTrip(int length) throws IOException {
    byte[] noise = new byte[length];
    new Random(length).nextBytes(noise);
    RecordedTape tape = RecordedTape.of(noise, new byte[length], MARK);
    for (ImageFormat format : ImageFormat.values()) {
      assertThat(RecordedTape.read(tape.as(format)).digest())
          .as(format.name())
          .isEqualTo(tape.digest());
    }
  }

  @ParameterizedTest
  @EnumSource(value = ImageFormat.class, names = "FOLDED", mode = EnumSource.Mode.EXCLUDE)
  void aCutAtAnyByteIsReportedAtTheItemThatItHits(ImageFormat format) throws IOException {
    RecordedTape tape =
        RecordedTape.of(new byte[301], MARK, "some text".getBytes(US_ASCII), new byte[80], MARK);
    byte[] image = tape.as(format);
    TreeMap<Integer, Integer> itemsAt = new TreeMap<>();
    for (int count = 0; count <= tape.items.size(); count++) {
      itemsAt.put(
          RecordedTape.of(tape.items.subList(0, count).toArray(byte[][]::new)).as(format).length,
          count);
    }
    for (int length = 0; length <= image.length; length++) {
      byte[] cut = Arrays.copyOf(image, length);
      if (itemsAt.containsKey(length)) {
        assertThat(RecordedTape.read(cut).items).hasSize(itemsAt.get(length));
      } else {
        assertThat(damageOf(cut).offset())
            .as("cut at %d", length)
            .isEqualTo((long) itemsAt.floorKey(length));
      }
    }
  }

  @Test
  void anUnknownMethodIsNamedWithItsOffset() {
    assertThat(damageOf(hex(ABC_AWS + "01000000A30000")))
        .hasMessageContaining("offset 21")
        .hasMessageContaining("unknown compression method")
        .hasMessageContaining("A300");
  }

  private static byte[] compressedBlock(byte[] plain, int flags) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out =
        (flags & 2) != 0
            ? new BZip2CompressorOutputStream(packed)
            : new DeflaterOutputStream(packed)) {
      out.write(plain);
    }
    return ByteBuffer.allocate(6 + packed.size())
        .order(ByteOrder.LITTLE_ENDIAN)
        .putInt(packed.size())
        .putShort((short) flags)
        .put(packed.toByteArray())
        .array();
  }

  @ParameterizedTest
  @ValueSource(ints = {0xA1, 0xA2, 0x80A0})
  void readsEachCodecUpToTheLimitAndNoFurther(int flags) throws IOException {
    assertThat(RecordedTape.read(compressedBlock(new byte[Tape.MAX_BLOCK], flags)).items.get(0))
        .hasSize(Tape.MAX_BLOCK);
    assertThat(damageOf(compressedBlock(new byte[Tape.MAX_BLOCK + 1], flags)))
        .hasMessageContaining("inflates past the limit");
  }

  @Test
  void aBlockOverTheLimitIsRefused() throws IOException {
    RecordedTape tape = RecordedTape.of(new byte[80], new byte[Tape.MAX_BLOCK + 1]);
    assertThat(damageOf(tape.as(ImageFormat.AWS)))
        .hasMessageContaining("offset 86")
        .hasMessageContaining("limit of 8 MiB");
    assertThat(damageOf(Arrays.copyOf(tape.as(ImageFormat.SIMH), 100)))
        .hasMessageContaining("offset 88")
        .hasMessageContaining("limit of 8 MiB");
  }

  @Test
  void simhGapsAreSkippedAndItsOdditiesAreWarnings() throws IOException {
    ImageReader reader =
        Images.open(
            new ByteArrayInputStream(
                hex(
                    "FEFFFFFF"
                        + "030000804142430003000080"
                        + "00000000"
                        + "00000000"
                        + "FFFFFFFF"
                        + "0102")));
    RecordedTape read = new RecordedTape();
    reader.copyTo(read);
    assertThat(read.digest()).isEqualTo(ABC.digest());
    assertThat(reader.warnings())
        .satisfiesExactly(
            bad -> assertThat(bad).contains("flagged"),
            rest -> assertThat(rest).startsWith("2 byte(s) after"));
  }

  @Test
  void otherFilesAreRefusedAsWhatTheyAre() {
    assertThat(damageOf("Dear reader, this is a letter.".getBytes(US_ASCII)))
        .hasMessageContaining("not a tape image");
    assertThat(damageOf(hex("1f8b0800000000000003aabbccdd")))
        .hasMessageContaining("gzip file; unpack");
  }
}
