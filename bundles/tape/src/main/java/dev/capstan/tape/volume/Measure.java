package dev.capstan.tape.volume;

import dev.capstan.api.TapePosition;
import java.util.List;
import java.util.function.Function;

/** What a place on a tape is looked for by. */
public enum Measure {
  BLOCK,
  TAPE_MARK;

  /** How many lie before the position. */
  public long of(TapePosition position) {
    return this == BLOCK ? position.block() : position.file();
  }

  /** Whether the one that is counted as {@code value}, from 0, lies between two positions. */
  public boolean isBetween(long value, TapePosition start, TapePosition end) {
    return of(start) <= value && value < of(end);
  }

  /** The first of these whose end lies beyond {@code value}. */
  <T> int firstBeyond(long value, List<T> parts, Function<T, TapePosition> end) {
    int low = 0;
    int high = parts.size() - 1;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (of(end.apply(parts.get(middle))) > value) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }
}
