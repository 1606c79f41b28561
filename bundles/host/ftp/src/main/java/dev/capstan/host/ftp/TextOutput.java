package dev.capstan.host.ftp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;

/** Passes the engine's form {@code text} on as the records of TYPE A. */
final class TextOutput extends BulkOutputStream {
  private final RecordWriter records;
  private final boolean utf8;
  private final boolean marksRecords;
  private final byte[] line = new byte[RecordReader.LONGEST_SEGMENT + 4];
  private int used;
  private int characterStart;
  private int missing;

  /** Text that is not {@code utf8} is ISO-8859-1. */
  TextOutput(RecordWriter records, boolean utf8, boolean marksRecords) {
    this.records = records;
    this.utf8 = utf8;
    this.marksRecords = marksRecords;
  }

  @Override
  public void write(byte[] bytes, int start, int length) throws IOException {
    for (int at = start; at < start + length; at++) {
      int value = bytes[at] & 0xFF;
      if (value == '\n' || (missing == 0 && used >= RecordReader.LONGEST_SEGMENT)) {
        records.write(line, 0, used, value == '\n');
        used = 0;
      }
      if (value >= 0xC0) {
        characterStart = used;
        missing = value < 0xE0 ? 1 : 2;
      }
      if (value != '\n') {
        line[used++] = bytes[at];
      }
      if (value >= 0x80 && value < 0xC0 && --missing == 0) {
        recode();
      }
    }
  }

  /** The character of several bytes that has just ended. */
  private void recode() {
    int character = new String(line, characterStart, used - characterStart, UTF_8).charAt(0);
    int control = character - TextInput.CONTROL_PICTURES;
    boolean endsLine = control == '\n' || control == '\r';
    if ((endsLine && marksRecords) || (!utf8 && character <= 0xFF)) {
      line[characterStart] = (byte) character;
      used = characterStart + 1;
    } else if (!utf8) {
      throw records.cannotSend(
          endsLine
              ? "has a character that would end its line; use TYPE I or MODE B"
              : String.format(
                  "has U+%04X, which ISO-8859-1 lacks; ask for UTF-8, as with %s",
                  character, SiteParameters.FOR_UTF8));
    }
  }
}
