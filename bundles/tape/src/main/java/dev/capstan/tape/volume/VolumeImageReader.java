package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNullElse;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdException;
import dev.capstan.api.CapstanException;
import dev.capstan.api.Digest;
import dev.capstan.api.GenerationId;
import dev.capstan.tape.image.AwsReader;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.ReadErrors;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSurvey;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a stored copy, after the segments that come before it, with no cache and no catalog. */
public final class VolumeImageReader implements ImageReader {
  private final CopyReader copy;
  private final SegmentFiles others;
  private final ExtentReader earlier;
  private final AwsReader content;

  /** Without {@code others}, it takes only a copy that is a whole tape. */
  public VolumeImageReader(InputStream in, BlockMemory memory, @Nullable SegmentFiles others)
      throws IOException {
    memory.admit(FrameWorkers.MAX_PLAIN);
    copy = new CopyReader(in);
    if (others == null && copy.header().isSegment()) {
      throw new CapstanException(
          CapstanException.Reason.BAD_IMAGE,
          "this is one segment of "
              + copy.header().identity().volser()
              + ", and not a whole tape; put the tape together with 'capstan image convert' or capstan-unpack");
    }
    this.others = requireNonNullElse(others, SegmentFiles.none());
    earlier = new ExtentReader(copy.header().before(), this.others);
    content = new AwsReader(new DecompressedStream(), memory);
  }

  /** Whether a file that starts with these bytes is ours. */
  public static boolean recognises(byte[] start) {
    int end = FrameFields.PREFIX + VolumeFileHeader.SIGNATURE.length;
    return start.length >= end
        && Arrays.equals(
            start,
            FrameFields.PREFIX,
            end,
            VolumeFileHeader.SIGNATURE,
            0,
            VolumeFileHeader.SIGNATURE.length)
        && ByteBuffer.wrap(start).order(ByteOrder.LITTLE_ENDIAN).getInt()
            == FrameFields.HEADER_MAGIC;
  }

  @Override
  public boolean next(TapeSink sink) throws IOException {
    if (content.next(sink)) {
      return true;
    }
    content.checkNoTail();
    return false;
  }

  @Override
  public String container() {
    return "capstan";
  }

  @Override
  public List<String> warnings() {
    return Stream.of(earlier.warnings(), content.warnings(), readErrors().warnings())
        .flatMap(List::stream)
        .toList();
  }

  @Override
  public ReadErrors readErrors() {
    return copy.readErrors();
  }

  @Override
  public void checkDigest(TapeSurvey whole) throws DamagedImageException {
    Digest stated = copy.facts().digest();
    if (stated != null && !stated.equals(whole.digest())) {
      throw new DamagedImageException(
          copy.offset(), "the tape does not have the digest that its index gives, " + stated);
    }
  }

  @Override
  public Optional<String> cut() throws IOException {
    GenerationIdentity identity = copy.header().identity();
    GenerationId writer = identity.parent();
    if (writer == null || !SegmentIds.isNumbered(identity.generation())) {
      return identity.serial() == 0 && copy.header().isSegment()
          ? Optional.of(
              "this generation of " + identity.volser() + " is cut, as its end never arrived")
          : Optional.empty();
    }
    return Optional.of(
        "this is segment "
            + identity.generation()
            + " of "
            + identity.volser()
            + ", and the tape is cut at its end; for the whole tape, name the generation's last segment, "
            + others.find(Set.of(writer)).getOrDefault(writer, List.of()).stream()
                .findFirst()
                .map(Path::toString)
                .orElse(identity.volser() + "." + writer + ".*, which is not beside it"));
  }

  /** The frames' content, never more than one frame a read, so that salvage loses none. */
  private final class DecompressedStream extends InputStream {
    private ByteBuffer frame = ByteBuffer.allocate(0);

    @Override
    public int read() throws IOException {
      return fill() ? Byte.toUnsignedInt(frame.get()) : -1;
    }

    @Override
    public int read(byte[] into, int at, int length) throws IOException {
      if (!fill()) {
        return -1;
      }
      int count = Math.min(length, frame.remaining());
      frame.get(into, at, count);
      return count;
    }

    private boolean fill() throws IOException {
      if (frame.hasRemaining()) {
        return true;
      }
      PieceFile.Entry shared = earlier.next();
      PieceFile.Entry entry = shared == null ? copy.next() : shared;
      if (entry != null) {
        ByteBuffer stored = shared == null ? copy.stored() : earlier.stored();
        int length = entry.descriptor().plainLength();
        frame =
            frame.capacity() < length ? ByteBuffer.allocate(length) : frame.clear().limit(length);
        try {
          if (Zstd.decompressByteArray(frame.array(), 0, length, stored.array(), 0, stored.limit())
              != length) {
            throw new DamagedImageException(
                entry.offset(), "a frame is shorter than its descriptor says");
          }
        } catch (ZstdException e) {
          throw new DamagedImageException(
              entry.offset(), "a frame does not decompress (" + e.getMessage() + ")");
        }
      }
      return frame.hasRemaining();
    }
  }
}
