package dev.capstan.host.iscsi.drive;

import dev.capstan.host.iscsi.scsi.SenseCode;
import dev.capstan.host.iscsi.scsi.SenseData;

/** What a drive has counted since its volume was loaded, and its TapeAlert flags. */
final class DriveCounters {
  /** By their parameter codes. */
  enum Alert {
    HARD_ERROR(3),
    READ_FAILURE(5),
    WRITE_FAILURE(6),
    WRITE_PROTECT(9),
    NO_REMOVAL(10);

    private final int code;

    Alert(int code) {
      this.code = code;
    }
  }

  long written;
  long read;
  long writeErrors;
  long readErrors;

  /** Flag 1 is the highest bit. */
  long alerts;

  void clear() {
    written = 0;
    read = 0;
    writeErrors = 0;
    readErrors = 0;
    alerts = 0;
  }

  SenseData alert(Alert alert, SenseCode condition) {
    set(alert);
    return condition.sense();
  }

  SenseData failure(boolean writing) {
    set(Alert.HARD_ERROR);
    if (writing) {
      writeErrors++;
      return alert(Alert.WRITE_FAILURE, SenseCode.WRITE_ERROR);
    }
    readErrors++;
    return alert(Alert.READ_FAILURE, SenseCode.UNRECOVERED_READ_ERROR);
  }

  private void set(Alert alert) {
    alerts |= 1L << (Long.SIZE - alert.code);
  }
}
