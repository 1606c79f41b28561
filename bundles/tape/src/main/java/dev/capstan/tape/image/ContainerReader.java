package dev.capstan.tape.image;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A container that has no end of its own, so that other bytes may follow its tape. Padding is
 * passed over wherever the tape ends. Anything else may be the rest of a damaged tape, and is
 * passed over only after the two marks that close a tape.
 */
abstract class ContainerReader implements ImageReader {
  /** Zeros, ASCII and EBCDIC blanks, the end-of-file character of DOS, and ones. */
  private static final Set<Integer> PADDING = Set.of(0x00, 0x20, 0x40, 0x1A, 0xFF);

  final StreamWindow in;
  private final int headerLength;
  private long items;
  private long blocks;
  private int marksInARow;
  private boolean afterHeaderLabel;
  private @Nullable String passedOver;
  private @Nullable DamagedImageException tail;

  ContainerReader(InputStream in, BlockMemory memory, int headerLength) {
    this.in = new StreamWindow(in, memory);
    this.headerLength = headerLength;
  }

  /** The next block, an empty buffer for a tape mark, or null at the end. */
  abstract @Nullable ByteBuffer item() throws IOException;

  /** What was odd about the items so far. */
  abstract List<String> oddities();

  /** Whether what could not be read is beyond doubt a further item of this tape. */
  boolean goesOn() {
    return false;
  }

  /** How many blocks have been read. */
  final long blocks() {
    return blocks;
  }

  final int marksInARow() {
    return marksInARow;
  }

  @Override
  public final boolean next(TapeSink sink) throws IOException {
    long start = in.offset();
    ByteBuffer item;
    try {
      item = passedOver == null ? item() : null;
    } catch (DamagedImageException e) {
      if (in.hasFailed()) {
        // The fault is in what carries the image, so no tail explains it.
        throw e;
      }
      passedOver = passOverRest(start, e);
      tail = e;
      return false;
    }
    if (item == null) {
      return false;
    }
    items++;
    if (item.hasRemaining()) {
      blocks++;
      marksInARow = 0;
      afterHeaderLabel = LabelStandard.isHeader(item);
      sink.block(item);
    } else {
      marksInARow++;
      sink.mark();
    }
    return true;
  }

  private String passOverRest(long start, DamagedImageException damage) throws IOException {
    // The two marks after a header label enclose an empty data set.
    boolean closed = blocks > 0 && marksInARow >= (afterHeaderLabel ? 3 : 2) && !goesOn();
    int fill = items > 0 && in.offset() == start && in.has(1) ? in.u8(0) : -1;
    if (PADDING.contains(fill) && in.skipRun(fill)) {
      long count = in.offset() - start;
      // Less than a header may be the start of one, unless it fills a folded image's last record.
      if (closed
          || count >= headerLength
          || (fill == ImageWriter.FOLDED_FILL && in.offset() % ImageWriter.FOLDED_RECORD == 0)) {
        return String.format(
            Locale.ROOT,
            "%d byte(s) of padding (X'%02X') after the last item were passed over",
            count,
            fill);
      }
    }
    if (!closed) {
      throw damage;
    }
    in.skipRest();
    return (in.offset() - start)
        + " byte(s) after the closing tape marks were passed over, from offset "
        + start
        + " on; they may be the rest of an older or a damaged tape, so keep the file";
  }

  @Override
  public final List<String> warnings() {
    return Stream.concat(oddities().stream(), Stream.ofNullable(passedOver)).toList();
  }

  @Override
  public final void checkNoTail() throws DamagedImageException {
    if (tail != null) {
      throw tail;
    }
  }
}
