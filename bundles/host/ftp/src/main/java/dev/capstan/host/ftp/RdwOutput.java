package dev.capstan.host.ftp;

import java.io.IOException;

/** Passes the engine's form {@code rdw} on as records. */
final class RdwOutput extends BulkOutputStream {
  private final RecordWriter records;
  private final byte[] segment = new byte[0xFFFF];
  private int used;

  RdwOutput(RecordWriter records) {
    this.records = records;
  }

  @Override
  public void write(byte[] bytes, int start, int length) throws IOException {
    for (int at = start; at < start + length; ) {
      int part = Math.min(start + length - at, wanted() - used);
      System.arraycopy(bytes, at, segment, used, part);
      at += part;
      used += part;
      if (used == wanted()) {
        records.write(segment, 4, used - 4, (segment[2] & RdwInput.NOT_LAST) == 0);
        used = 0;
      }
    }
  }

  private int wanted() {
    return used < 4 ? 4 : (segment[0] & 0xFF) << 8 | (segment[1] & 0xFF);
  }
}
