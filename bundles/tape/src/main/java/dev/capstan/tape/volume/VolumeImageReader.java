package dev.capstan.tape.volume;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdException;
import dev.capstan.api.CapstanException;
import dev.capstan.tape.image.AwsReader;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.TapeSink;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;

/** Reads a stored copy as a tape image, with no cache and no catalog. */
public final class VolumeImageReader implements ImageReader {
  private final CopyReader copy;
  private final AwsReader content;

  public VolumeImageReader(InputStream in, BlockMemory memory) throws IOException {
    memory.admit(FrameWorkers.MAX_PLAIN);
    copy = new CopyReader(in);
    if (copy.header().isSegment()) {
      throw new CapstanException(
          CapstanException.Reason.BAD_IMAGE,
          "this is one segment of "
              + copy.header().identity().volser()
              + ", and not a whole tape; put the tape together with 'capstan image convert' or capstan-unpack");
    }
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
    return content.next(sink);
  }

  @Override
  public String container() {
    return "capstan";
  }

  @Override
  public List<String> warnings() {
    return content.warnings();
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
      PieceFile.Entry entry = frame.hasRemaining() ? null : copy.next();
      if (entry != null) {
        int length = entry.descriptor().plainLength();
        frame =
            frame.capacity() < length ? ByteBuffer.allocate(length) : frame.clear().limit(length);
        try {
          if (Zstd.decompressByteArray(
                  frame.array(), 0, length, copy.stored().array(), 0, copy.stored().limit())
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
