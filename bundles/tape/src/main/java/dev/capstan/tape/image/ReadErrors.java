package dev.capstan.tape.image;

import dev.capstan.api.TapePosition;
import java.util.List;
import java.util.stream.Stream;

/**
 * What an image says about data that may be wrong.
 *
 * @param firstBlock the first block that may be, counting the tape's blocks from 1
 * @param warnings a sentence for each kind of error
 */
public record ReadErrors(long firstBlock, List<String> warnings) {
  public static final ReadErrors NONE = new ReadErrors(Long.MAX_VALUE, List.of());

  ReadErrors and(long block, String warning) {
    return new ReadErrors(
        Math.min(firstBlock, block), Stream.concat(warnings.stream(), Stream.of(warning)).toList());
  }

  /** Those that remain when the tape is written on from this place. */
  public ReadErrors before(TapePosition at) {
    return firstBlock <= at.dataBlocks() ? this : NONE;
  }

  /** The stored form, in the catalog and in a copy's index. It is empty for none. */
  public String encode() {
    return warnings.isEmpty() ? "" : firstBlock + "\n" + String.join("\n", warnings);
  }

  public static ReadErrors decode(String text) {
    List<String> lines = text.lines().toList();
    return lines.size() > 1 && lines.get(0).matches("\\d{1,18}")
        ? new ReadErrors(Long.parseLong(lines.get(0)), lines.subList(1, lines.size()))
        : NONE;
  }
}
