package dev.capstan.host.ftp;

import dev.capstan.api.CapstanException;
import java.io.IOException;
import java.io.OutputStream;

/** Puts records on a data connection, a segment at a time. */
final class RecordWriter {
  private static final int LONGEST_BLOCK = 0xFFFF;

  private final Representation wire;
  private final OutputStream out;
  private final byte[] pending = new byte[2 * LONGEST_BLOCK + 2];
  private int used;
  private long records;

  RecordWriter(Representation wire, OutputStream out) {
    this.wire = wire;
    this.out = out;
  }

  /** Takes up to 65,535 bytes. */
  void write(byte[] bytes, int at, int length, boolean endsRecord) throws IOException {
    makeRoom(Math.max(2 * length + 2, length + 3));
    if (wire.blockMode()) {
      put(endsRecord ? BlockReader.END_OF_RECORD : 0, length >> 8);
      pending[used++] = (byte) length;
      copy(bytes, at, length);
    } else if (wire.recordStructure()) {
      escaped(bytes, at, length, endsRecord);
    } else {
      line(bytes, at, length, endsRecord);
    }
    records += endsRecord ? 1 : 0;
  }

  private void escaped(byte[] bytes, int at, int length, boolean endsRecord) {
    for (int i = at; i < at + length; i++) {
      pending[used++] = bytes[i];
      if (bytes[i] == (byte) EscapeReader.ESCAPE) {
        pending[used++] = bytes[i];
      }
    }
    if (endsRecord) {
      put(EscapeReader.ESCAPE, EscapeReader.END_OF_RECORD);
    }
  }

  private void line(byte[] bytes, int at, int length, boolean endsRecord) {
    copy(bytes, at, length);
    if (wire.type() == Representation.Type.EBCDIC) {
      for (int i = at; i < at + length; i++) {
        if (bytes[i] == StreamReader.NEW_LINE) {
          throw cannotSend("has the byte X'15', which would end it; use MODE B");
        }
      }
      if (endsRecord) {
        pending[used++] = StreamReader.NEW_LINE;
      }
    } else if (wire.type() == Representation.Type.ASCII && endsRecord) {
      put('\r', '\n');
    }
  }

  /** Of the record that is being written. */
  CapstanException cannotSend(String why) {
    return new CapstanException(
        CapstanException.Reason.BAD_DATA, "record " + (records + 1) + " " + why);
  }

  /** Marks the end of the file where the mode can, and flushes. */
  void finish() throws IOException {
    makeRoom(3);
    if (wire.blockMode()) {
      put(BlockReader.END_OF_FILE, 0);
      pending[used++] = 0;
    } else if (wire.recordStructure()) {
      put(EscapeReader.ESCAPE, EscapeReader.END_OF_FILE);
    }
    makeRoom(pending.length);
    out.flush();
  }

  private void put(int first, int second) {
    pending[used++] = (byte) first;
    pending[used++] = (byte) second;
  }

  private void copy(byte[] bytes, int at, int length) {
    System.arraycopy(bytes, at, pending, used, length);
    used += length;
  }

  private void makeRoom(int length) throws IOException {
    if (pending.length - used < length) {
      out.write(pending, 0, used);
      used = 0;
    }
  }
}
