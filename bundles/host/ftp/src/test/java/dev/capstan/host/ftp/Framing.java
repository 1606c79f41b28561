package dev.capstan.host.ftp;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;

/** Records on the wire, written from RFC 959 with none of the server's code. */
final class Framing {
  private Framing() {}

  static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits.replace(" ", ""));
  }

  static byte[] ebcdic(String text) {
    return text.getBytes(Charset.forName("IBM037"));
  }

  static byte[] noise(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }

  /** Some records take several blocks, and restart markers lie between them. */
  static byte[] blocks(List<byte[]> records, Random random) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (byte[] record : records) {
      int at = 0;
      do {
        int most = Math.min(record.length - at, 0xFFFF);
        int part = random.nextInt(4) == 0 ? random.nextInt(most + 1) : most;
        out.writeBytes(
            new byte[] {
              (byte) (at + part == record.length ? 0x80 : 0), (byte) (part >> 8), (byte) part
            });
        out.write(record, at, part);
        at += part;
        if (random.nextInt(20) == 0) {
          out.writeBytes(hex("10 0002 F1F2"));
        }
      } while (at < record.length);
    }
    out.writeBytes(hex("40 0000"));
    return out.toByteArray();
  }

  static List<byte[]> fromBlocks(byte[] wire) {
    List<byte[]> records = new ArrayList<>();
    ByteArrayOutputStream record = new ByteArrayOutputStream();
    ByteBuffer in = ByteBuffer.wrap(wire);
    for (int flags = 0; (flags & 0x40) == 0; ) {
      flags = in.get();
      byte[] data = new byte[in.getChar()];
      in.get(data);
      record.writeBytes(data);
      if ((flags & 0x80) != 0) {
        records.add(record.toByteArray());
        record.reset();
      }
    }
    assertThat(in.remaining() + record.size()).isZero();
    return records;
  }

  static byte[] escaped(List<byte[]> records) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (byte[] record : records) {
      for (byte each : record) {
        out.write(each);
        if (each == -1) {
          out.write(each);
        }
      }
      out.writeBytes(hex("FF01"));
    }
    out.writeBytes(hex("FF02"));
    return out.toByteArray();
  }
}
