package dev.capstan.tape.dataset;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.DataForm;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Turns lines of UTF-8, or of UTF-16 with its mark, into records. Any line ending will do. */
final class LineToRecordReader {
  private static final char SUBSTITUTE = '\u001A';

  private final Layout layout;
  private final DataForm form;
  private final CodePage page;
  private final RecordSink records;
  private final byte[] record;
  private int used;
  private long line = 1;
  private long substituted;
  private long wrapped;
  private char previous = '\uFFFF';

  LineToRecordReader(Layout layout, DataForm form, CodePage page, RecordSink records) {
    this.layout = layout;
    this.form = form;
    this.page = page;
    this.records = records;
    record = new byte[layout.longestRecord()];
  }

  /** Where it has come to. */
  long line() {
    return line;
  }

  /** Returns the liberties that were taken. */
  List<String> read(InputStream in) throws IOException {
    ByteBuffer bytes = ByteBuffer.allocate(1 << 16);
    CharBuffer text = CharBuffer.allocate(bytes.capacity());
    CharsetDecoder decoder = null;
    for (boolean ended = false; !ended; bytes.compact()) {
      int count = in.readNBytes(bytes.array(), bytes.position(), bytes.remaining());
      ended = count < bytes.remaining();
      bytes.position(bytes.position() + count).flip();
      decoder = decoder == null ? encodingOf(bytes).newDecoder() : decoder;
      boolean malformed = decoder.decode(bytes, text.clear(), ended).isError();
      for (int i = 0; i < text.position(); i++) {
        add(text.get(i));
      }
      if (malformed) {
        throw new BadRecordException(
            "it is not "
                + decoder.charset()
                + "; save the text as UTF-8, or use the mode binary if it is EBCDIC already");
      }
    }
    // DOS ends a file with that character.
    if (used > 1 || (used == 1 && previous != SUBSTITUTE)) {
      endRecord();
    }
    return Stream.of(
            substituted + " character(s) that " + page.name() + " lacks were replaced",
            wrapped + " record(s) continue in the next")
        .filter(warning -> !warning.startsWith("0"))
        .toList();
  }

  private static Charset encodingOf(ByteBuffer start) {
    int first = start.remaining() < 2 ? 0 : start.getChar(0);
    return first == 0xFEFF
        ? StandardCharsets.UTF_16BE
        : first == 0xFFFE ? StandardCharsets.UTF_16LE : UTF_8;
  }

  private void add(char next) throws IOException {
    char before = previous;
    previous = next;
    if ((next == '\uFEFF' && before == '\uFFFF')
        || (next == '\n' && before == '\r')
        || Character.isLowSurrogate(next)) {
      return;
    }
    if (next == '\n' || next == '\r') {
      endRecord();
      line++;
      return;
    }
    int value = page.value(next);
    if (value < 0) {
      if (!form.allowed().contains(DataForm.Liberty.SUBSTITUTE)) {
        throw new BadRecordException(
            page.name()
                + " lacks "
                + (Character.isSurrogate(next)
                    ? "the character"
                    : String.format("U+%04X", (int) next))
                + " in column "
                + (used + 1)
                + "; name another code page, or allow substitute");
      }
      value = page.value(SUBSTITUTE);
      substituted++;
    }
    if (used == record.length) {
      if (!form.allowed().contains(DataForm.Liberty.WRAP)) {
        throw new BadRecordException(
            "it is longer than the "
                + record.length
                + " bytes of a record; raise lrecl, or allow wrap");
      }
      endRecord();
      wrapped++;
    }
    record[used++] = (byte) value;
  }

  private void endRecord() throws IOException {
    int length = layout.isFixed() ? record.length : layout.isVariable() ? used : Math.max(used, 1);
    Arrays.fill(record, used, length, (byte) page.value(' '));
    records.take(record, 0, length);
    used = 0;
  }
}
