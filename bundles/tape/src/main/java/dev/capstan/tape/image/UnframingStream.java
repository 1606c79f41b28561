package dev.capstan.tape.image;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Takes off the headers that a transfer from a mainframe has put before each record of a file. */
final class UnframingStream extends InputStream {
  /** What stands before each record. A block descriptor looks like a record descriptor. */
  enum Framing {
    RDW("record descriptors (RDWs)"),
    BLOCK_MODE("FTP block-mode headers");

    final String words;

    Framing(String words) {
      this.words = words;
    }
  }

  private static final int END_OF_FILE = 0x40;
  private static final int SUSPECT = 0x20;
  private static final int RESTART_MARKER = 0x10;
  private static final String SUSPICION = "the sender marked some of the image's data as suspect";

  private final InputStream in;
  private final Framing framing;
  private long offset;
  private long headerAt;
  private int left;
  private boolean ended;
  private boolean suspect;
  private @Nullable DamagedImageException damage;

  UnframingStream(InputStream in, Framing framing) {
    this.in = new BufferedInputStream(in);
    this.framing = framing;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xFF;
  }

  @Override
  public int read(byte[] into, int at, int length) throws IOException {
    if (damage != null) {
      throw damage;
    }
    while (left == 0) {
      if (!header()) {
        return -1;
      }
    }
    int got = in.read(into, at, Math.min(length, left));
    if (got < 0) {
      throw damaged("the file ends inside a record");
    }
    left -= got;
    offset += got;
    return got;
  }

  private boolean header() throws IOException {
    int size = framing == Framing.RDW ? 4 : 3;
    ByteBuffer header = ByteBuffer.wrap(in.readNBytes(size));
    headerAt = offset;
    offset += header.limit();
    if (!header.hasRemaining()) {
      return false;
    } else if (header.limit() < size || ended) {
      throw damaged(ended ? "bytes follow the end of the file" : "the file ends inside a header");
    } else if (framing == Framing.RDW) {
      int length = Short.toUnsignedInt(header.getShort(0));
      if (length < size || (header.getShort(2) & 0xFCFF) != 0) {
        throw damaged(String.format("%08X is not a descriptor", header.getInt(0)));
      }
      left = length - size;
      return true;
    }
    int flags = header.get(0) & 0xFF;
    int length = Short.toUnsignedInt(header.getShort(1));
    if ((flags & 0x0F) != 0) {
      throw damaged(String.format("unknown flags %02X", flags));
    }
    ended = (flags & END_OF_FILE) != 0;
    suspect |= (flags & SUSPECT) != 0;
    if ((flags & RESTART_MARKER) == 0) {
      left = length;
    } else if (in.readNBytes(length).length < length) {
      throw damaged("the file ends inside a restart marker");
    } else {
      offset += length;
    }
    return true;
  }

  private DamagedImageException damaged(String problem) {
    damage = new DamagedImageException(headerAt, "among its " + framing.words + ", " + problem);
    return damage;
  }

  /** The image that {@code reader} finds in this stream, with offsets in the file as it came. */
  ImageReader around(ImageReader reader) {
    return new ImageReader() {
      private boolean atEnd;

      @Override
      public boolean next(TapeSink sink) throws IOException {
        try {
          atEnd = !reader.next(sink);
          return !atEnd;
        } catch (DamagedImageException e) {
          throw damage != null ? damage : new DamagedImageException(headerAt, e.problem());
        }
      }

      @Override
      public String container() {
        return reader.container();
      }

      @Override
      public ReadErrors readErrors() {
        return suspect ? reader.readErrors().and(1, SUSPICION) : reader.readErrors();
      }

      @Override
      public List<String> warnings() {
        String taken =
            "the image came with "
                + framing.words
                + " around it, which were taken off"
                + (framing == Framing.BLOCK_MODE && atEnd && !ended
                    ? "; none of them ends the file, so it may be cut short"
                    : "");
        return Stream.of(
                Stream.of(taken),
                Stream.ofNullable(suspect ? SUSPICION : null),
                reader.warnings().stream())
            .flatMap(each -> each)
            .toList();
      }
    };
  }
}
