package dev.capstan.tape.dataset;

import java.io.IOException;

/** Data that breaks its format. Whoever knows the data set and the place adds them. */
final class BadRecordException extends IOException {
  BadRecordException(String cause) {
    super(cause);
  }
}
