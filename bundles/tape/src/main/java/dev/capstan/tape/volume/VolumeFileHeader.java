package dev.capstan.tape.volume;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volser;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;

/**
 * The first frame of a stored copy, or of a piece in the cache.
 *
 * @param start the position of the file's first frame; in a copy, the end of the extents before it
 * @param previous the number of this generation's piece that comes before, or {@link #NO_PIECE}
 * @param cutAt the piece replaces older data only once its frames reach this block
 * @param writers which generation wrote the frames from each block on, in ascending order
 * @param text empty in version 1, which is a whole tape or a piece of one
 */
record VolumeFileHeader(
    GenerationIdentity identity,
    TapePosition start,
    int previous,
    long cutAt,
    List<Writer> writers,
    ByteBuffer text) {
  private static final int WHOLE = 1;
  private static final int SEGMENT = 2;
  static final int NO_PIECE = -1;
  static final byte[] SIGNATURE = "CAPSTAN\0".getBytes(US_ASCII);

  private static final int FIXED = 136;
  private static final int WRITER = 24;
  private static final int MAX_LENGTH = 32 << 20;

  record Writer(long firstBlock, GenerationId generation) {}

  /**
   * Of version 2 only where version 1 cannot say it, so that a tape of one segment opens in every
   * release.
   */
  static VolumeFileHeader of(
      GenerationIdentity identity,
      TapePosition start,
      int previous,
      long cutAt,
      List<Writer> writers,
      SegmentText text) {
    boolean whole = text.before().isEmpty() && !SegmentIds.isNumbered(identity.generation());
    return new VolumeFileHeader(
        identity,
        start,
        previous,
        cutAt,
        writers,
        ByteBuffer.wrap(whole ? new byte[0] : text.encode(identity.generation())));
  }

  /** Of a file that a generation writes in the cache. */
  static VolumeFileHeader ofPiece(
      GenerationIdentity identity,
      List<Extent> before,
      TapePosition start,
      int previous,
      long cutAt) {
    return of(
        identity,
        start,
        previous,
        cutAt,
        List.of(new Writer(start.block(), identity.generation())),
        new SegmentText(before, 0));
  }

  /** The extents that come before its segment. */
  List<Extent> before() throws DamagedImageException {
    return (isSegment() ? SegmentText.decode(text.duplicate()) : SegmentText.NONE).before();
  }

  /** Whether the tape has other segments too. */
  boolean isSegment() {
    return text.hasRemaining();
  }

  int length() {
    return FIXED + WRITER * writers.size() + text.remaining() + 4;
  }

  GenerationId writerOf(long block) {
    int low = 0;
    int high = writers.size() - 1;
    while (low < high) {
      int middle = (low + high + 1) >>> 1;
      if (writers.get(middle).firstBlock() <= block) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    return writers.get(low).generation();
  }

  ByteBuffer encode() {
    ByteBuffer out = FrameFields.allocate(length());
    out.putInt(FrameFields.HEADER_MAGIC)
        .putInt(length() - FrameFields.PREFIX)
        .put(SIGNATURE)
        .putShort((short) (isSegment() ? SEGMENT : WHOLE));
    out.put(String.format("%-6s", identity.volser()).getBytes(US_ASCII));
    FrameFields.putId(out, identity.generation().value());
    FrameFields.putId(
        out, identity.parent() == null ? FrameFields.NO_ID : identity.parent().value());
    FrameFields.putId(out, identity.site());
    out.putLong(identity.epoch())
        .putLong(identity.serial())
        .putLong(identity.created().toEpochMilli());
    FrameFields.putPosition(out, start);
    out.putLong(cutAt).putInt(previous).putInt(writers.size());
    for (Writer writer : writers) {
      FrameFields.putId(out.putLong(writer.firstBlock()), writer.generation().value());
    }
    out.put(text.duplicate());
    return out.putInt(FrameFields.crc(out, 0, out.position())).flip();
  }

  /** What a file that starts so gives as its header's length. {@link #read} checks that. */
  static long lengthOf(byte[] start) {
    return start.length < FrameFields.PREFIX
        ? 0
        : FrameFields.PREFIX
            + (long) ByteBuffer.wrap(start).order(ByteOrder.LITTLE_ENDIAN).getInt(4);
  }

  /** Reads exactly the header from the start of a file. */
  static VolumeFileHeader read(InputStream in) throws IOException {
    ByteBuffer prefix = FrameFields.allocate(FrameFields.PREFIX);
    if (in.readNBytes(prefix.array(), 0, FrameFields.PREFIX) < FrameFields.PREFIX
        || prefix.getInt(0) != FrameFields.HEADER_MAGIC) {
      throw new DamagedImageException(0, "there is no volume header");
    }
    int rest = prefix.getInt(4);
    if (rest < SIGNATURE.length + 6 || rest > MAX_LENGTH) {
      throw new DamagedImageException(0, "the volume header has an impossible length");
    }
    ByteBuffer bytes = FrameFields.allocate(FrameFields.PREFIX + rest).put(prefix);
    int end = bytes.capacity() - 4;
    if (in.readNBytes(bytes.array(), FrameFields.PREFIX, rest) < rest
        || bytes.getInt(end) != FrameFields.crc(bytes, 0, end)) {
      throw new DamagedImageException(0, "the volume header is cut short or fails its check");
    }
    int version = Short.toUnsignedInt(bytes.position(16).getShort());
    if (version != WHOLE && version != SEGMENT) {
      // Not damage: nothing may discard or replace a file that a newer release wrote.
      throw new IOException(
          "the volume file has format version "
              + version
              + ", and this release reads up to version "
              + SEGMENT
              + "; use a newer release");
    }
    long textAt = end < FIXED + WRITER ? 0 : FIXED + (long) WRITER * bytes.getInt(FIXED - 4);
    if (textAt < FIXED + WRITER || (version == WHOLE ? textAt != end : textAt >= end)) {
      throw new DamagedImageException(0, "the volume header's list of writers has a wrong length");
    }
    return decode(bytes);
  }

  private static VolumeFileHeader decode(ByteBuffer in) throws DamagedImageException {
    String volser = new String(in.array(), 18, 6, US_ASCII).strip();
    if (!Volser.isValid(volser)) {
      throw new DamagedImageException(0, "the volume header has no volser");
    }
    GenerationId generation = new GenerationId(FrameFields.getId(in.position(24)));
    UUID parent = FrameFields.getId(in);
    GenerationIdentity identity =
        new GenerationIdentity(
            new Volser(volser),
            generation,
            parent.equals(FrameFields.NO_ID) ? null : new GenerationId(parent),
            FrameFields.getId(in),
            in.getLong(),
            in.getLong(),
            Instant.ofEpochMilli(in.getLong()));
    TapePosition start = FrameFields.getPosition(in);
    long cutAt = in.getLong();
    int previous = in.getInt();
    List<Writer> writers = new ArrayList<>();
    for (int left = in.getInt(); left > 0; left--) {
      writers.add(new Writer(in.getLong(), new GenerationId(FrameFields.getId(in))));
    }
    return new VolumeFileHeader(
        identity,
        start,
        previous,
        cutAt,
        List.copyOf(writers),
        in.slice(in.position(), in.capacity() - 4 - in.position()));
  }
}
