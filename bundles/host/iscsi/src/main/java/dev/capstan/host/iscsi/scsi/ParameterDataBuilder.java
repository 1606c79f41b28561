package dev.capstan.host.iscsi.scsi;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;

/** Builds SCSI parameter data: big-endian numbers, and blank-padded ASCII. */
public final class ParameterDataBuilder {
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();

  public ParameterDataBuilder number(int length, long value) {
    for (int i = length - 1; i >= 0; i--) {
      out.write((int) (value >>> (8 * i)));
    }
    return this;
  }

  /** One byte for each value. */
  public ParameterDataBuilder put(int... values) {
    for (int value : values) {
      out.write(value);
    }
    return this;
  }

  public ParameterDataBuilder put(byte[] bytes) {
    out.writeBytes(bytes);
    return this;
  }

  public ParameterDataBuilder put(ParameterDataBuilder bytes) {
    return put(bytes.toArray());
  }

  /** The length of {@code body}, in a field of that many bytes, and then the body. */
  public ParameterDataBuilder counted(int length, ParameterDataBuilder body) {
    return number(length, body.size()).put(body);
  }

  public ParameterDataBuilder zeros(int count) {
    return put(new byte[count]);
  }

  public ParameterDataBuilder text(int length, String text) {
    return text(text + " ".repeat(length - text.length()));
  }

  public ParameterDataBuilder text(String text) {
    return put(text.getBytes(UTF_8));
  }

  /** Ends it with a NUL, and pads it to a multiple of four bytes. */
  public ParameterDataBuilder terminated(String text) {
    return text(text).zeros(4 - text.getBytes(UTF_8).length % 4);
  }

  public int size() {
    return out.size();
  }

  public byte[] toArray() {
    return out.toByteArray();
  }
}
