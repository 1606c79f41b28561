package dev.capstan.tape;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.DataForm;
import dev.capstan.api.Dcb;
import dev.capstan.api.ImageFormat;
import dev.capstan.tape.dataset.CodePage;
import dev.capstan.tape.dataset.DataSetExtraction;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Images as other programs and transfers leave them. */
class ImageVariantsTest {
  private static final byte[] MARK = {};
  private static final RecordedTape CLOSED =
      RecordedTape.of(filled(80, 'A'), filled(512, 'B'), MARK, filled(100, 'C'), MARK, MARK);
  private static final RecordedTape OPEN = RecordedTape.of(filled(80, 'A'), MARK);
  private static final RecordedTape ODD =
      RecordedTape.of(
          ascii("FIRST BLOCK, ODD LENGTH.."),
          filled(80, 'E'),
          MARK,
          ascii("second file"),
          MARK,
          MARK);

  private static byte[] ascii(String text) {
    return text.getBytes(US_ASCII);
  }

  private static byte[] filled(int length, int value) {
    byte[] bytes = new byte[length];
    Arrays.fill(bytes, (byte) value);
    return bytes;
  }

  private static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits);
  }

  private static byte[] join(byte[]... parts) {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    Stream.of(parts).forEach(all::writeBytes);
    return all.toByteArray();
  }

  private static byte[] noise(int length, long seed) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  /** Larger than the sample by which a container is told. */
  private static RecordedTape large() {
    RecordedTape tape = new RecordedTape();
    IntStream.range(0, 60).forEach(i -> tape.items.add(i == 7 ? MARK : noise(9000 + i, i)));
    tape.items.addAll(List.of(MARK, MARK));
    return tape;
  }

  private static ImageReader readAs(RecordedTape expected, byte[] image) throws IOException {
    ImageReader reader = Images.open(new ByteArrayInputStream(image));
    RecordedTape read = new RecordedTape();
    reader.copyTo(read);
    assertThat(read.digest()).isEqualTo(expected.digest());
    return reader;
  }

  private static AbstractThrowableAssert<?, ?> assertRefused(byte[] image) {
    return assertThatThrownBy(() -> RecordedTape.read(image))
        .isInstanceOf(DamagedImageException.class);
  }

  @Test
  void theTapesAreThoseThatMtdumpReads() throws IOException {
    assertThat(CLOSED.digest())
        .hasToString("cd9b145b179c8b4f1d86d07d051755f574f1f2e4f694856a789c027ee57e1c4e");
    assertThat(ODD.digest())
        .hasToString("2ba39cba3b3504ee4d24d09081e64a0872af6947cd7e1218bec5e028ef27428d");
  }

  @ParameterizedTest
  @CsvSource({
    "AWS,0", "AWS,32", "AWS,64", "AWS,26", "AWS,255", "HET,0", "HET,32", "SIMH,32", "SIMH,64"
  })
  void paddingIsPassedOverAndCountedWhereverTheTapeEnds(ImageFormat format, int fill)
      throws IOException {
    for (RecordedTape tape : List.of(CLOSED, OPEN)) {
      for (int count : new int[] {tape == CLOSED ? 1 : 6, 72, 300_000}) {
        assertThat(readAs(tape, join(tape.as(format), filled(count, fill))).warnings())
            .singleElement()
            .asString()
            .startsWith(count + " byte(s) of padding");
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"AWS", "HET", "SIMH"})
  void otherBytesArePassedOverOnlyAfterAClosingDoubleMark(ImageFormat format) throws IOException {
    byte[] label = Arrays.copyOf("HDR2".getBytes(Charset.forName("IBM037")), 80);
    RecordedTape inEmptyDataSet = RecordedTape.of(label, MARK, MARK);
    for (byte[] tail :
        List.of(
            noise(3312, 1), ascii("lostrestofatape, in text"), join(filled(30, ' '), ascii("x")))) {
      assertThat(readAs(CLOSED, join(CLOSED.as(format), tail)).warnings())
          .singleElement()
          .asString()
          .startsWith(tail.length + " byte(s) after the closing tape marks");
      assertRefused(join(OPEN.as(format), tail));
      assertRefused(join(inEmptyDataSet.as(format), tail));
    }
  }

  @Test
  void anImageThatWasLentMayHaveNoTail() throws IOException {
    byte[] torn = join(OPEN.as(ImageFormat.AWS), new byte[4096]);
    assertThatThrownBy(() -> Images.copyExactly(new ByteArrayInputStream(torn), new RecordedTape()))
        .hasMessageContaining("damaged at offset 92");
  }

  @Test
  void aBlockThatIsCutAfterADoubleMarkIsDamage() throws IOException {
    assertRefused(join(CLOSED.as(ImageFormat.AWS), Arrays.copyOf(OPEN.as(ImageFormat.AWS), 40)))
        .hasMessageContaining("ends inside a block");
  }

  @Test
  void aFoldedImageIsTheAwsImageInWholeRecordsAndReadsBack() throws IOException {
    for (int length = 1; length <= 80; length++) {
      RecordedTape tape = RecordedTape.of(filled(length, 'A'), MARK);
      byte[] aws = tape.as(ImageFormat.AWS);
      byte[] folded = tape.as(ImageFormat.FOLDED);
      assertThat(folded).isEqualTo(join(aws, filled(Math.floorMod(-aws.length, 80), 0x20)));
      readAs(tape, folded);
    }
    assertThat(large().as(ImageFormat.FOLDED).length % 80).isZero();
  }

  @Test
  void simhsPrivateAndDescriptionRecordsAreNoPartOfTheTape() throws IOException {
    byte[] tape = CLOSED.as(ImageFormat.SIMH);
    byte[] description = join(hex("080000e0"), ascii("my notes"), hex("080000e0"));
    byte[] odd = hex("030000104142430003000010");
    assertThat(readAs(CLOSED, join(description, odd, tape, hex("03703273"))).warnings())
        .singleElement()
        .asString()
        .startsWith("3 description")
        .contains("32 bytes", "passed over");
  }

  @Test
  void badBlocksAreNamed() throws IOException {
    byte[] image =
        join(
            OPEN.as(ImageFormat.SIMH),
            hex("040000804241442104000080" + "0000008000000080"),
            OPEN.as(ImageFormat.SIMH));
    ImageReader reader =
        readAs(RecordedTape.of(filled(80, 'A'), MARK, ascii("BAD!"), filled(80, 'A'), MARK), image);
    assertThat(reader.readErrors().warnings())
        .isEqualTo(reader.warnings())
        .satisfiesExactly(
            kept ->
                assertThat(kept).startsWith("block 2 of the tape is flagged as read with errors"),
            lost -> assertThat(lost).contains("missing before block 3"));
  }

  private static byte[] asE11OrTpc(RecordedTape tape, boolean tpc) {
    ByteBuffer out = ByteBuffer.allocate(1 << 20).order(ByteOrder.LITTLE_ENDIAN);
    for (byte[] item : tape.items) {
      if (tpc) {
        out.putShort((short) item.length).put(item).put(new byte[item.length & 1]);
      } else if (item.length == 0) {
        out.putInt(0);
      } else {
        out.putInt(item.length).put(item).putInt(item.length);
      }
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  @ParameterizedTest
  @ValueSource(strings = {"e11", "tpc"})
  void e11AndTpcAreReadAndACutOneIsRefused(String container) throws IOException {
    for (RecordedTape tape : List.of(ODD, large())) {
      byte[] image = asE11OrTpc(tape, container.equals("tpc"));
      assertThat(readAs(tape, image).container()).isEqualTo(container);
      assertRefused(Arrays.copyOf(image, image.length - 15));
    }
  }

  @Test
  void otherFilesAreNotTakenForTpcOrPrivateRecords() {
    for (int seed = 0; seed < 100; seed++) {
      byte[] start = noise(1 + seed * 4001, seed);
      assertRefused(start);
      assertRefused(join(ascii("file"), start, new byte[10_240]));
    }
    assertRefused(ascii("lots")).hasMessageContaining("not a tape image");
    assertRefused(filled(800, ' ')).hasMessageContaining("not a tape image");
    assertRefused(hex("60e0c9d5d4d9f0f100420001")).hasMessageContaining("XMIT file");
  }

  private static byte[] framed(byte[] image, int size, boolean rdw) {
    ByteBuffer out = ByteBuffer.allocate(2 * image.length);
    for (int at = 0; at < image.length; at += size) {
      int length = Math.min(size, image.length - at);
      if (rdw) {
        out.putInt((length + 4) << 16);
      } else {
        out.put((byte) (at + length == image.length ? 0xC0 : 0x80)).putShort((short) length);
      }
      out.put(image, at, length);
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  @ParameterizedTest
  @CsvSource({"80,true", "80,false", "86,true", "86,false", "32756,true", "32756,false"})
  void anImageIsReadThroughTheHeadersOfItsTransfer(int size, boolean rdw) throws IOException {
    for (RecordedTape tape : List.of(CLOSED, large())) {
      for (ImageFormat format : ImageFormat.values()) {
        byte[] image = framed(tape.as(format), size, rdw);
        assertThat(readAs(tape, image).warnings().get(0))
            .contains(rdw ? "RDWs" : "block-mode", "taken off");
        assertRefused(Arrays.copyOf(image, image.length - 1));
      }
    }
  }

  @Test
  void blockDescriptorsAndRestartMarkersAreTakenOffToo() throws IOException {
    byte[] aws = CLOSED.as(ImageFormat.AWS);
    readAs(CLOSED, framed(framed(aws, 80, true), 3 * 84, true));
    readAs(CLOSED, join(hex("1000024142"), framed(aws, 80, false)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"875", "424", "420", "838", "1025", "870", "1026", "037", "windows-1252"})
  void everyByteOfASingleByteCodePageHasItsOwnCharacter(String name) {
    CodePage page = CodePage.named(name);
    assertThat(IntStream.range(0, 256).map(value -> page.character((byte) value)).distinct())
        .hasSize(256)
        .doesNotContain(0xFFFD, (int) '\n');
  }

  @Test
  void greekIsReadAsIconvReadsIt() throws IOException {
    byte[] image = hex("0a000000a0004152644140f1f2f3404000000a004000000000004000");
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    DataSetExtraction extraction =
        new DataSetExtraction(
            new Dcb("F", 10, null),
            new DataForm(DataForm.Mode.TEXT, "875", Set.of()),
            false,
            out,
            BlockMemory.UNCOUNTED);
    extraction.readFile("greek", Images.open(new ByteArrayInputStream(image)), 1);
    assertThat(extraction.finish(List.of(), 1).codePage()).isEqualTo("IBM875");
    assertThat(out.toString(UTF_8)).isEqualTo("ΑΛΦΑ 123  \n");
  }
}
