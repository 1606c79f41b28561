package dev.capstan.tape.dataset;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.DataForm;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** Writes records, or blocks, to a stream in one of the three forms. */
final class RecordOutput implements RecordSink {
  private static final int LONGEST_SEGMENT = 0xFFFF - 4;

  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private final OutputStream out;
  private final DataForm form;
  private final byte[] pending = new byte[1 << 20];
  private final int blank;

  /** Each value's UTF-8 in the low three bytes, and its length in the fourth. */
  private final int[] encoded = new int[256];

  private int used;

  RecordOutput(OutputStream out, DataForm form, CodePage page) {
    this.out = out;
    this.form = form;
    blank = form.allowed().contains(DataForm.Liberty.TRIM) ? page.value(' ') : -1;
    for (int value = 0; value < 256; value++) {
      byte[] text = String.valueOf(page.character((byte) value)).getBytes(UTF_8);
      encoded[value] =
          ByteBuffer.wrap(Arrays.copyOf(text, 4)).order(ByteOrder.LITTLE_ENDIAN).getInt()
              | text.length << 24;
    }
  }

  @Override
  public void take(byte[] bytes, int at, int length) throws IOException {
    if (form.mode() == DataForm.Mode.TEXT) {
      line(bytes, at, length);
      return;
    }
    int done = 0;
    do {
      int part = Math.min(length - done, LONGEST_SEGMENT);
      makeRoom(part + 4);
      if (form.mode() == DataForm.Mode.RDW) {
        SpannedRecordJoiner.describe(pending, used, part, done == 0, done + part == length);
        used += 4;
      }
      System.arraycopy(bytes, at + done, pending, used, part);
      used += part;
      done += part;
    } while (done < length);
  }

  private void line(byte[] bytes, int start, int length) throws IOException {
    int end = start + length;
    while (end > start && (bytes[end - 1] & 0xFF) == blank) {
      end--;
    }
    int at = start;
    do {
      int stop = Math.min(end, at + LONGEST_SEGMENT);
      makeRoom(3 * (stop - at) + Integer.BYTES);
      int to = used;
      for (; at < stop; at++) {
        int text = encoded[bytes[at] & 0xFF];
        // All four bytes, of which the next character overwrites the excess, so that nothing
        // branches.
        WORDS.set(pending, to, text);
        to += text >> 24;
      }
      used = to;
    } while (at < end);
    pending[used++] = '\n';
  }

  private void makeRoom(int length) throws IOException {
    if (pending.length - used < length) {
      flush();
    }
  }

  void flush() throws IOException {
    out.write(pending, 0, used);
    used = 0;
  }
}
