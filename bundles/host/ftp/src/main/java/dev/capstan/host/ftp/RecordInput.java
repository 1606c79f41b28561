package dev.capstan.host.ftp;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The records of a data connection, as a stream in a form that the engine reads. */
abstract class RecordInput extends BulkInputStream {
  private final RecordReader records;

  /** A segment grows to three times its length at most. */
  private final ByteBuffer ready = ByteBuffer.allocate(4 * RecordReader.LONGEST_SEGMENT + 8).flip();

  private boolean ended;
  private @Nullable IOException failure;

  RecordInput(RecordReader records) {
    this.records = records;
  }

  /** Only the data, for a file that the host keeps in records of any length. */
  static RecordInput joined(RecordReader records) {
    return new RecordInput(records) {
      @Override
      void encode(byte[] segment, int length, boolean endsRecord, ByteBuffer to) {
        to.put(segment, 0, length);
      }
    };
  }

  abstract void encode(byte[] segment, int length, boolean endsRecord, ByteBuffer to)
      throws IOException;

  /** Puts what {@link #encode} has held back. */
  void end(ByteBuffer to) {}

  /** Certain only at the end. */
  List<String> warnings() {
    return records.warnings();
  }

  @Override
  final int readSome(byte[] into, int at, int length) throws IOException {
    if (failure != null) {
      throw failure;
    }
    if (!ready.hasRemaining()) {
      fill();
    }
    int count = Math.min(length, ready.remaining());
    ready.get(into, at, count);
    return count == 0 ? -1 : count;
  }

  private void fill() throws IOException {
    ready.clear();
    try {
      while (!ended && ready.position() < RecordReader.LONGEST_SEGMENT) {
        ended = !records.next();
        if (!ended) {
          encode(records.segment, records.length(), records.endsRecord(), ready);
        } else {
          end(ready);
        }
      }
    } catch (IOException e) {
      failure = e;
      throw e;
    }
    ready.flip();
  }
}
