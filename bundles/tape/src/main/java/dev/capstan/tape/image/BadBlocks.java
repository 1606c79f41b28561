package dev.capstan.tape.image;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.stream.Stream;

/**
 * The blocks that were read with errors when an image was made.
 *
 * @param first the numbers of the first few, counting the tape's blocks from 1 and no tape marks
 */
record BadBlocks(long count, List<Long> first) {
  static final BadBlocks NONE = new BadBlocks(0, List.of());
  private static final int MOST_NAMED = 20;

  BadBlocks and(long number) {
    return new BadBlocks(
        count + 1,
        first.size() == MOST_NAMED
            ? first
            : Stream.concat(first.stream(), Stream.of(number)).toList());
  }

  @Override
  public String toString() {
    return first.stream().map(number -> "block " + number).collect(joining(", "))
        + (count > first.size() ? " and " + (count - first.size()) + " more" : "");
  }
}
