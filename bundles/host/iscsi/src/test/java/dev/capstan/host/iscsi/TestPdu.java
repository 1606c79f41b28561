package dev.capstan.host.iscsi;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/** A PDU as the tests build and read it, with no code of the product's. */
record TestPdu(ByteBuffer header, byte[] data) {
  static TestPdu of(int opcode, int flags) {
    return new TestPdu(
        ByteBuffer.allocate(48).put(0, (byte) opcode).put(1, (byte) flags), new byte[0]);
  }

  static TestPdu login(int flags, String... keys) {
    return of(0x43, flags).keys(keys);
  }

  TestPdu keys(String... keys) {
    return with(Stream.of(keys).map(key -> key + "\0").collect(joining()).getBytes(UTF_8));
  }

  TestPdu with(byte[] segment) {
    return new TestPdu(header.putInt(4, segment.length), segment);
  }

  TestPdu put(int at, int value) {
    header.putInt(at, value);
    return this;
  }

  TestPdu lun(int lun) {
    return put(8, lun << 16);
  }

  int get(int at) {
    return header.getInt(at);
  }

  int at(int index) {
    return Byte.toUnsignedInt(header.get(index));
  }

  int loginStatus() {
    return get(36) >>> 16;
  }

  List<String> text() {
    return List.of(new String(data, UTF_8).split("\0"));
  }

  String value(String key) {
    return text().stream()
        .filter(pair -> pair.startsWith(key + "="))
        .findFirst()
        .orElseThrow()
        .substring(key.length() + 1);
  }

  byte[] encode(boolean digests) {
    byte[] padded = Arrays.copyOf(data, (data.length + 3) & ~3);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (byte[] part : List.of(header.array(), padded)) {
      out.writeBytes(part);
      if (digests && part.length > 0) {
        out.writeBytes(digest(part));
      }
    }
    return out.toByteArray();
  }

  static TestPdu read(DataInputStream in, boolean digests) throws IOException {
    ByteBuffer header = ByteBuffer.wrap(part(in, 48, digests));
    int length = header.getInt(4);
    return new TestPdu(header, Arrays.copyOf(part(in, (length + 3) & ~3, digests), length));
  }

  private static byte[] part(DataInputStream in, int length, boolean digests) throws IOException {
    byte[] part = new byte[length];
    in.readFully(part);
    if (digests && length > 0) {
      assertThat(in.readNBytes(4)).isEqualTo(digest(part));
    }
    return part;
  }

  private static byte[] digest(byte[] part) {
    CRC32C crc = new CRC32C();
    crc.update(part);
    return ByteBuffer.allocate(4).putInt(Integer.reverseBytes((int) crc.getValue())).array();
  }
}
