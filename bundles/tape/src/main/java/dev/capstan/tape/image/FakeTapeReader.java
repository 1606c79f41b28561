package dev.capstan.tape.image;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads FLEX-ES FakeTape: each item after twelve hex digits. */
final class FakeTapeReader extends ContainerReader {
  private static final int HEADER = 12;

  private int previous;
  private long wrongBackPointers;
  private boolean startsBlock;

  FakeTapeReader(InputStream in, BlockMemory memory) {
    super(in, memory, HEADER);
  }

  @Override
  @Nullable ByteBuffer item() throws IOException {
    startsBlock = false;
    if (!in.has(1)) {
      return null;
    }
    if (!in.has(HEADER)) {
      throw new DamagedImageException(in.offset(), "the image ends inside a header");
    }
    int back = hex(0);
    int length = hex(4);
    if ((back ^ length) != hex(8)) {
      throw new DamagedImageException(in.offset(), "a header's check field is wrong");
    }
    startsBlock = back == previous;
    if (!in.has(HEADER + length)) {
      throw new DamagedImageException(in.offset(), "the image ends inside a block");
    }
    if (back != previous) {
      wrongBackPointers++;
    }
    previous = length;
    ByteBuffer block = in.slice(HEADER, length);
    in.skip(HEADER + length);
    return block;
  }

  @Override
  boolean goesOn() {
    return startsBlock;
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
  List<String> oddities() {
    return wrongBackPointers == 0
        ? List.of()
        : List.of(
            wrongBackPointers + " header(s) give a wrong previous length; the blocks are whole");
  }
}
