package dev.capstan.tape.volume;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.luben.zstd.ZstdInputStream;
import com.sun.management.ThreadMXBean;
import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Volser;
import dev.capstan.tape.RecordedTape;
import dev.capstan.tape.drive.TapeDrive;
import dev.capstan.tape.image.DamagedImageException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks the volume file against docs/reference/volume-file.md. */
class VolumeFileTest {
  private static final byte[] MARK = {};
  private static final UUID GENERATION = UUID.fromString("00112233-4455-6677-8899-aabbccddeeff");
  private static final RecordedTape ABC = RecordedTape.of("ABC".getBytes(US_ASCII), MARK, MARK);

  @AutoClose private final FrameWorkers frames = new FrameWorkers();
  @TempDir private Path cache;

  private static GenerationIdentity identity(UUID generation) {
    return new GenerationIdentity(
        new Volser("V42"),
        new GenerationId(generation),
        null,
        new UUID(1, 2),
        1,
        1,
        Instant.ofEpochMilli(1000));
  }

  private PieceFolder folder() {
    return new PieceFolder(cache, FileChannel::open, frames);
  }

  private MountedVolume blank(UUID generation, Compression compression) {
    return WrittenTape.blank(folder(), identity(generation), compression);
  }

  private byte[] copyOf(RecordedTape tape, UUID generation, Compression compression)
      throws IOException {
    MountedVolume volume = tape.play(blank(generation, compression));
    volume.sync();
    List<Piece> pieces = volume.close().orElseThrow().pieces();
    CopyContent content =
        CopyContent.of(
            folder(),
            identity(generation),
            pieces,
            new VolumeFacts(
                Piece.endOf(pieces),
                tape.digest(),
                "default",
                null,
                null,
                null,
                List.of(),
                List.of()));
    try (InputStream in = content.open()) {
      byte[] copy = in.readAllBytes();
      assertThat(copy).hasSize((int) content.size());
      return copy;
    }
  }

  /** Bit by bit from RFC 3720, so that it shares nothing with the JDK's. */
  private static int crc32c(byte[] bytes, int from, int to) {
    int crc = -1;
    for (int at = from; at < to; at++) {
      crc ^= bytes[at] & 0xFF;
      for (int bit = 0; bit < 8; bit++) {
        crc = (crc >>> 1) ^ ((crc & 1) * 0x82F63B78);
      }
    }
    return ~crc;
  }

  @Test
  void checksumsAreCrc32cStoredLittleEndian() throws IOException {
    assertThat(crc32c("123456789".getBytes(US_ASCII), 0, 9)).isEqualTo(0xE3069283);
    assertThat(crc32c(new byte[32], 0, 32)).isEqualTo(0x8A9136AA);
    byte[] copy = copyOf(ABC, GENERATION, Compression.NONE);
    ByteBuffer file = ByteBuffer.wrap(copy).order(ByteOrder.LITTLE_ENDIAN);
    int descriptor = 164;
    int frame = descriptor + 64;
    int index = frame + file.getInt(descriptor + 48);

    assertThat(HexFormat.of().formatHex(copy, 0, 40))
        .isEqualTo(
            "5c2a4d189c000000"
                + "4341505354414e00"
                + "0100"
                + "563432202020"
                + "00112233445566778899aabbccddeeff");
    assertThat(file.getInt(descriptor - 4)).isEqualTo(crc32c(copy, 0, descriptor - 4));
    assertThat(file.getInt(descriptor + 60))
        .isEqualTo(crc32c(copy, descriptor + 8, descriptor + 60));
    byte[] keyed =
        ByteBuffer.allocate(24 + index - frame)
            .put(copy, 24, 16)
            .putLong(0)
            .put(copy, frame, index - frame)
            .array();
    assertThat(file.getInt(descriptor + 56)).isEqualTo(crc32c(keyed, 0, keyed.length));
    assertThat(file.getLong(copy.length - 20)).isEqualTo(index);
    assertThat(file.getInt(copy.length - 4)).isEqualTo(crc32c(copy, index, copy.length - 4));
  }

  @ParameterizedTest
  @EnumSource(Compression.class)
  void plainZstandardGivesThePlainAwsImage(Compression compression) throws IOException {
    byte[] noise = new byte[3 << 20];
    new Random(1).nextBytes(noise);
    RecordedTape tape =
        RecordedTape.of(new byte[80], noise, MARK, new byte[700_000], new byte[700_000], MARK);
    try (InputStream plain =
        new ZstdInputStream(new ByteArrayInputStream(copyOf(tape, GENERATION, compression)))) {
      assertThat(Arrays.mismatch(plain.readAllBytes(), tape.as(ImageFormat.AWS))).isEqualTo(-1);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void plainZstandardFindsDamageInARawFrame(boolean compressible) throws IOException {
    byte[] block = new byte[300_000];
    if (!compressible) {
      new Random(1).nextBytes(block);
    }
    byte[] copy = copyOf(RecordedTape.of(block), GENERATION, Compression.NONE);
    assertThat(copy).hasSizeGreaterThan(block.length);
    copy[1000] ^= 1;
    try (InputStream plain = new ZstdInputStream(new ByteArrayInputStream(copy))) {
      assertThatThrownBy(plain::readAllBytes).hasMessageContaining("checksum");
    }
  }

  @Test
  void everyChangedMissingOrAddedByteIsFound() throws IOException {
    byte[] copy = copyOf(ABC, GENERATION, Compression.ZSTD);
    CopyCheck check = new CopyCheck(new GenerationId(GENERATION), ABC.digest());
    check.verify(new ByteArrayInputStream(copy));
    List<byte[]> spoiled = new ArrayList<>(List.of(Arrays.copyOf(copy, copy.length + 1)));
    for (int at = 0; at < copy.length; at++) {
      byte[] flipped = copy.clone();
      flipped[at] ^= 0x10;
      spoiled.addAll(List.of(flipped, Arrays.copyOf(copy, at)));
    }
    assertThat(spoiled)
        .allSatisfy(
            bytes ->
                assertThatThrownBy(() -> check.verify(new ByteArrayInputStream(bytes)))
                    .isInstanceOf(DamagedImageException.class));
  }

  @Test
  void anotherGenerationsFrameFailsTheCheck() throws IOException {
    byte[] mixed = copyOf(ABC, new UUID(7, 7), Compression.ZSTD);
    System.arraycopy(copyOf(ABC, GENERATION, Compression.ZSTD), 0, mixed, 0, 164);
    assertThatThrownBy(() -> RecordedTape.read(mixed))
        .hasMessage("damaged at offset 164: a frame fails its check");
  }

  /** The file was written once, and is never to be written again. */
  @Test
  void formatVersionOneStaysReadable() throws IOException {
    try (InputStream in = getClass().getResourceAsStream("version-1.aws.zst")) {
      byte[] copy = in.readAllBytes();
      Digest digest =
          new Digest("dc96db860919dc0a284510221a9f044a65c317d22024bdd7af86432f66c63837");
      assertThat(RecordedTape.read(copy).digest()).isEqualTo(digest);
      new CopyCheck(
              VolumeFileHeader.read(new ByteArrayInputStream(copy)).identity().generation(), digest)
          .verify(new ByteArrayInputStream(copy));
    }
  }

  @Test
  void aBlockAllocatesNothing() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    int blocks = 200_000;
    ByteBuffer block = ByteBuffer.allocate(80);
    MountedVolume volume = blank(GENERATION, Compression.ZSTD);
    TapeDrive drive = new TapeDrive(new Volser("V42"), volume, Long.MAX_VALUE);
    long allocated = 0;
    // The first pass loads classes.
    for (int pass = 0; pass < 2; pass++) {
      allocated = -threads.getCurrentThreadAllocatedBytes();
      drive.locate(0);
      for (int i = 0; i < blocks; i++) {
        drive.write(block.clear());
      }
      drive.locate(0);
      for (int i = 0; i < blocks; i++) {
        drive.read(block.clear());
      }
      allocated += threads.getCurrentThreadAllocatedBytes();
    }
    volume.close();
    assertThat(allocated)
        .as("bytes for %d blocks; the smallest object has 16", blocks)
        .isLessThan(2L * blocks);
  }
}
