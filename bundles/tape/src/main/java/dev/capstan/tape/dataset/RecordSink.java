package dev.capstan.tape.dataset;

import java.io.IOException;

/** Takes records, or blocks, one at a time. */
@FunctionalInterface
interface RecordSink {
  /** The bytes are valid only during the call. */
  void take(byte[] bytes, int at, int length) throws IOException;
}
