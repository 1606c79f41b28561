package dev.capstan.host.ftp;

import java.io.IOException;

/** Passes a file on as records of one length, of which the last may be shorter. */
final class FoldedOutput extends BulkOutputStream {
  private final RecordWriter records;
  private final byte[] record;
  private int used;

  FoldedOutput(RecordWriter records, int length) {
    this.records = records;
    record = new byte[length];
  }

  @Override
  public void write(byte[] bytes, int start, int length) throws IOException {
    for (int at = start; at < start + length; ) {
      int part = Math.min(start + length - at, record.length - used);
      System.arraycopy(bytes, at, record, used, part);
      at += part;
      used += part;
      if (used == record.length) {
        endRecord();
      }
    }
  }

  private void endRecord() throws IOException {
    records.write(record, 0, used, true);
    used = 0;
  }

  /** Ends the file. */
  void finish() throws IOException {
    if (used > 0) {
      endRecord();
    }
    records.finish();
  }
}
