package dev.capstan.tape.image;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;

/** Reads FLEX-ES FakeTape: each item after twelve hex digits. */
final class FakeTapeReader implements ImageReader {
  private static final int HEADER = 12;

  private final StreamWindow in;
  private int previous;
  private long wrongBackPointers;

  FakeTapeReader(InputStream in, BlockMemory memory) {
    this.in = new StreamWindow(in, memory);
  }

  @Override
  public boolean next(TapeSink sink) throws IOException {
    if (!in.has(1)) {
      return false;
    }
    if (!in.has(HEADER)) {
      throw new DamagedImageException(in.offset(), "the image ends inside a header");
    }
    int back = hex(0);
    int length = hex(4);
    if ((back ^ length) != hex(8)) {
      throw new DamagedImageException(in.offset(), "a header's check field is wrong");
    }
    if (!in.has(HEADER + length)) {
      throw new DamagedImageException(in.offset(), "the image ends inside a block");
    }
    if (back != previous) {
      wrongBackPointers++;
    }
    previous = length;
    ByteBuffer block = in.slice(HEADER, length);
    in.skip(HEADER + length);
    if (length == 0) {
      sink.mark();
    } else {
      sink.block(block);
    }
    return true;
  }

  private int hex(int at) throws DamagedImageException {
    int value = 0;
    for (int i = at; i < at + 4; i++) {
      if (!HexFormat.isHexDigit(in.u8(i))) {
        throw new DamagedImageException(in.offset(), "a header is not twelve hex digits");
      }
      value = value << 4 | HexFormat.fromHexDigit(in.u8(i));
    }
    return value;
  }

  @Override
  public String container() {
    return "faketape";
  }

  @Override
  public List<String> warnings() {
    return wrongBackPointers == 0
        ? List.of()
        : List.of(
            wrongBackPointers + " header(s) give a wrong previous length; the blocks are whole");
  }
}
