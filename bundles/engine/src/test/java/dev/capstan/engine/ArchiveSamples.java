package dev.capstan.engine;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Our own stand-in for IEBCOPY and TRANSMIT. {@code MembersInterop} has what the real ones wrote.
 */
public final class ArchiveSamples {
  public static final int FB = 0x90;
  public static final int VB = 0x50;
  private static final Charset EBCDIC = Charset.forName("IBM037");

  /** Version 1.05, made on 2021-03-09, changed on 2022-01-01 at 23:59:17 by HERC01. */
  private static final byte[] STATISTICS =
      join(hex("01050017" + "0121068f" + "0122001f" + "2359" + "000300020001"), text("HERC01", 10));

  private ArchiveSamples() {}

  /** A member's name, then its aliases, with blanks between them; and its blocks. */
  public record Entry(String names, List<byte[]> blocks) {}

  public static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits);
  }

  public static byte[] text(String text, int length) {
    return String.format("%-" + length + "s", text).getBytes(EBCDIC);
  }

  public static byte[] join(byte[]... parts) {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    Stream.of(parts).forEach(all::writeBytes);
    return all.toByteArray();
  }

  public static List<byte[]> cut(byte[] data, int size) {
    return IntStream.iterate(0, at -> at < data.length, at -> at + size)
        .mapToObj(at -> Arrays.copyOfRange(data, at, Math.min(at + size, data.length)))
        .toList();
  }

  public static byte[] cards(String... lines) {
    return join(Stream.of(lines).map(line -> text(line, 80)).toArray(byte[][]::new));
  }

  /** Each record after its descriptor. */
  public static byte[] described(List<byte[]> records) {
    return join(
        records.stream()
            .map(
                record ->
                    ByteBuffer.allocate(4 + record.length)
                        .putInt((4 + record.length) << 16)
                        .put(record)
                        .array())
            .toArray(byte[][]::new));
  }

  /** Two blocks go on a track. The second extent starts at track 2, and lies before the first. */
  private static byte[] block(int flags, int number, byte[] data) {
    int track = number / 2;
    int absolute = track < 2 ? 43 + track : 14 + track - 2;
    return ByteBuffer.allocate(12 + data.length)
        .put((byte) flags)
        .put((byte) (track < 2 ? 0 : 1))
        .putShort((short) 0)
        .putShort((short) (absolute / 15))
        .putShort((short) (absolute % 15))
        .put((byte) (1 + number % 2))
        .put((byte) 0)
        .putShort((short) data.length)
        .put(data)
        .array();
  }

  /** The records of an unload. Its directory is in the reverse order of its data. */
  public static List<byte[]> unload(int recfm, boolean pdse, Entry... members) {
    List<byte[]> directory = new ArrayList<>();
    List<byte[]> data = new ArrayList<>();
    int next = 1;
    for (Entry member : members) {
      int first = next;
      int flags = 15;
      for (String name : member.names().split(" ", -1)) {
        ByteBuffer entries = ByteBuffer.allocate(256).putShort((short) 44).put(text(name, 8));
        entries.putInt((first / 2) << 16 | (1 + first % 2) << 8 | flags).put(STATISTICS);
        directory.add(0, join(hex("000000000000000000080100"), text(name, 8), entries.array()));
        flags |= 0x80;
      }
      for (byte[] block : member.blocks()) {
        data.add(block(0, pdse ? first : next++, block));
      }
      data.add(block(pdse ? 0x80 : 0, pdse ? first : next, new byte[0]));
      next++;
      if (pdse) {
        data.add(join(block(0x04, first, text("IGWFAHR", 40)), block(0x84, first, new byte[0])));
      }
    }
    ByteBuffer header = ByteBuffer.allocate(56).putInt(0xCA6D0F | (pdse ? 1 << 24 : 0));
    header.put(hex("02000c800050")).put((byte) recfm).putShort(26, (short) 15);
    byte[] extents =
        join(new byte[22], hex("0002000d0002000e0002"), new byte[6], hex("0000000e7000000effff"));
    List<byte[]> records = new ArrayList<>(List.of(header.array(), Arrays.copyOf(extents, 276)));
    records.addAll(directory);
    records.add(new byte[12]);
    records.addAll(data);
    return records;
  }

  private static byte[] segments(int flags, byte[] record) {
    List<byte[]> parts = record.length == 0 ? List.of(record) : cut(record, 253);
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    for (int i = 0; i < parts.size(); i++) {
      out.write(parts.get(i).length + 2);
      out.write(flags | (i == 0 ? 0x80 : 0) | (i == parts.size() - 1 ? 0x40 : 0));
      out.writeBytes(parts.get(i));
    }
    return out.toByteArray();
  }

  private static byte[] description(int file, String utility, int recfm, byte[] more) {
    return segments(
        0x20,
        join(
            text("INMR02", 6),
            hex(String.format("%08x10280001%04x", file, utility.length())),
            text(utility, 1),
            hex(String.format("004200010004000000500049" + "00010002%02x02", recfm)),
            more));
  }

  private static byte[] file(List<byte[]> records) {
    return join(
        segments(0x20, text("INMR03", 6)),
        join(records.stream().map(record -> segments(0, record)).toArray(byte[][]::new)));
  }

  /** The data set MY.SOURCE, after a message, in whole records of 80 bytes. */
  public static byte[] xmit(String utility, int recfm, List<byte[]> records) {
    byte[] name = join(hex("000200020002"), text("MY", 2), hex("0006"), text("SOURCE", 6));
    byte[] all =
        join(
            segments(0x20, text("INMR01", 6)),
            description(1, "INMCOPY", VB, hex("00280000")),
            description(2, utility, recfm, name),
            utility.equals("INMCOPY") ? new byte[0] : description(2, "INMCOPY", 0x48, new byte[0]),
            file(List.of(text("HELLO", 5))),
            file(records),
            segments(0x20, text("INMR06", 6)));
    return Arrays.copyOf(all, (all.length + 79) / 80 * 80);
  }

  /**
   * A library with JOB and its alias RUN, an empty member, and INNER, an XMIT file that has DEEP.
   */
  public static List<byte[]> library(boolean pdse) {
    byte[] inner =
        xmit("IEBCOPY", FB, unload(FB, false, new Entry("DEEP", List.of(cards("DEEP DOWN")))));
    return unload(
        FB,
        pdse,
        new Entry("JOB RUN", List.of(cards("ONE", "TWO"), cards("THREE"))),
        new Entry("EMPTY", List.of()),
        new Entry("INNER", cut(inner, 400)));
  }

  public static byte[] libraryAsXmit() {
    return xmit("IEBCOPY", FB, library(false));
  }
}
