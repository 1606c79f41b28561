package dev.capstan.tape.image;

import java.nio.ByteBuffer;
import java.nio.charset.Charset;

/** The two families of tape labels. They share most columns and differ in code. */
public enum LabelStandard {
  IBM("IBM037"),
  ANSI("ISO-8859-1");

  static final int LENGTH = 80;

  private final String charset;

  LabelStandard(String charset) {
    this.charset = charset;
  }

  /** The first 80 bytes of a block as text, or "" if it is shorter. Does not move the buffer. */
  String decode(ByteBuffer block) {
    if (block.remaining() < LENGTH) {
      return "";
    }
    byte[] label = new byte[LENGTH];
    block.get(block.position(), label);
    return new String(label, Charset.forName(charset));
  }

  public ByteBuffer encode(String label) {
    return ByteBuffer.wrap(label.getBytes(Charset.forName(charset)));
  }

  /** Whether a block looks like one of the labels that come before a data set. */
  static boolean isHeader(ByteBuffer block) {
    if (block.remaining() < LENGTH) {
      return false;
    }
    int at = block.position();
    int start =
        (block.get(at) & 0xFF) << 16 | (block.get(at + 1) & 0xFF) << 8 | (block.get(at + 2) & 0xFF);
    // HDR and UHL, in EBCDIC and in ASCII.
    return start == 0xC8C4D9 || start == 0xE4C8D3 || start == 0x484452 || start == 0x55484C;
  }
}
