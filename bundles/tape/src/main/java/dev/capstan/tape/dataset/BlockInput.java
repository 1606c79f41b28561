package dev.capstan.tape.dataset;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.LabelStandard;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Turns a stream in one of the three forms into the blocks of a data set. */
public final class BlockInput {
  /** Takes a block, which is valid only during the call. */
  @FunctionalInterface
  public interface Blocks {
    void add(ByteBuffer block) throws IOException;
  }

  private final Layout layout;
  private final DataForm form;
  private final CodePage page;
  private final BlockMemory memory;
  private final List<String> warnings = new ArrayList<>();
  private Supplier<String> place = () -> "its start";
  private long blocks;

  public BlockInput(Layout layout, DataForm form, BlockMemory memory) {
    memory.admit(Math.max(layout.blksize(), layout.longestRecord()));
    this.memory = memory;
    this.layout = layout;
    this.form = form;
    page = CodePage.of(form, LabelStandard.IBM);
  }

  /** Null unless it is text. */
  public @Nullable String codePage() {
    return form.mode() == DataForm.Mode.TEXT ? page.name() : null;
  }

  public List<String> warnings() {
    return warnings;
  }

  /** Returns the number of records. */
  public long copy(InputStream stream, Blocks to) throws IOException {
    InputStream in = new BufferedInputStream(stream, 1 << 16);
    RecordSink taker =
        (bytes, at, length) -> {
          to.add(ByteBuffer.wrap(bytes, at, length));
          blocks++;
        };
    try {
      if (form.mode() == DataForm.Mode.BINARY) {
        return raw(in, taker);
      }
      Blocker blocker = new Blocker(layout, taker);
      if (form.mode() == DataForm.Mode.RDW) {
        place = () -> "record " + (blocker.records() + 1);
        described(in, blocker);
      } else {
        LineToRecordReader lines = new LineToRecordReader(layout, form, page, blocker);
        place = () -> "line " + lines.line();
        warnings.addAll(lines.read(in));
      }
      blocker.finish();
      return blocker.records();
    } catch (BadRecordException e) {
      throw new CapstanException(
          CapstanException.Reason.BAD_DATA, place.get() + ": " + e.getMessage(), e);
    }
  }

  private long raw(InputStream in, RecordSink to) throws IOException {
    place = () -> "block " + (blocks + 1);
    Deblocker check =
        new Deblocker(
            layout,
            false,
            0,
            memory,
            (bytes, at, length) -> {
              if (length > layout.longestRecord()) {
                throw new BadRecordException(
                    "a record has " + length + " bytes of data; raise lrecl");
              }
            });
    byte[] block = new byte[layout.blksize()];
    for (int length = next(in, block); length > 0; length = next(in, block)) {
      check.take(block, 0, length);
      to.take(block, 0, length);
    }
    check.finish();
    return check.records();
  }

  private int next(InputStream in, byte[] block) throws IOException {
    int length = in.readNBytes(block, 0, layout.isVariable() ? 4 : block.length);
    if (!layout.isVariable() || length < 4) {
      return length;
    }
    try {
      int said = Deblocker.described(block, 0);
      if (said < 8 || said > block.length) {
        throw new BadRecordException(
            "its descriptor says " + said + " bytes, and the block size is " + block.length);
      }
      return 4 + in.readNBytes(block, 4, said - 4);
    } catch (BadRecordException e) {
      throw new BadRecordException(
          e.getMessage()
              + "; binary V data is blocks with their descriptors, so use the mode rdw for records, or the format U for plain bytes");
    }
  }

  private void described(InputStream in, RecordSink to) throws IOException {
    SpannedRecordJoiner segments = new SpannedRecordJoiner(to, memory);
    byte[] bytes = new byte[1 << 16];
    for (int got = in.readNBytes(bytes, 0, 4); got > 0; got = in.readNBytes(bytes, 0, 4)) {
      int word = ByteBuffer.wrap(bytes).getInt(0);
      int length = (word >>> 16) - 4;
      if (got == 4 && (length < 0 || (word & 0xFCFF) != 0)) {
        throw new BadRecordException(
            String.format(
                "%08X is not a record descriptor: a big-endian length that counts these 4 bytes, then two zeros",
                word));
      }
      if (got < 4 || in.readNBytes(bytes, 0, length) < length) {
        throw new BadRecordException("the stream ends inside it");
      }
      segments.add((word >> 8) & 3, bytes, 0, length);
    }
    segments.finish();
  }
}
