package dev.capstan.tape.volume;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.DamagedImageException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;

/**
 * The text in the header of a version 2 file. It lets a shell script put a tape together.
 *
 * @param before the extents that come before the segment
 * @param storedBytes what the segment's own frames take; 0 in a file that is still being written
 */
record SegmentText(List<Extent> before, long storedBytes) {
  static final SegmentText NONE = new SegmentText(List.of(), 0);

  private static final String HEADING = "\nCAPSTAN SEGMENT 2\n";
  private static final String END = "end\n";

  byte[] encode(GenerationId id) {
    StringBuilder text =
        new StringBuilder(HEADING)
            .append(line("segment", id, SegmentIds.isNumbered(id) ? "more" : "last", storedBytes));
    for (Extent each : before) {
      text.append(
          line(
              "extent",
              each.first(),
              each.count(),
              each.lastBytes(),
              each.storedBytes(),
              each.end().block(),
              each.end().file(),
              each.end().bytes()));
    }
    return text.append(END).toString().getBytes(US_ASCII);
  }

  private static String line(Object... words) {
    return Stream.of(words).map(String::valueOf).collect(joining(" ", "", "\n"));
  }

  /** Passes over the lines and words after those that it knows. */
  static SegmentText decode(ByteBuffer bytes) throws DamagedImageException {
    String text = US_ASCII.decode(bytes).toString();
    if (!text.startsWith(HEADING + "segment ") || !text.endsWith(END)) {
      throw new DamagedImageException(0, "the header has no list of segments");
    }
    try {
      List<String[]> lines =
          text.substring(HEADING.length()).lines().map(line -> line.split(" ", -1)).toList();
      return new SegmentText(
          lines.stream()
              .filter(words -> words[0].equals("extent"))
              .map(SegmentText::extent)
              .toList(),
          Long.parseLong(lines.get(0)[3]));
    } catch (IllegalArgumentException | IndexOutOfBoundsException | CapstanException e) {
      throw new DamagedImageException(0, "the header's list of segments is malformed");
    }
  }

  private static Extent extent(String[] words) {
    GenerationId first = GenerationId.parse(words[1]);
    long count = Long.parseLong(words[2]);
    if (count < 1
        || (count > 1
            && (!SegmentIds.isNumbered(first)
                || count > Integer.MAX_VALUE - SegmentIds.number(first)))) {
      throw new IllegalArgumentException("no run has " + count + " segments");
    }
    return new Extent(
        first,
        SegmentIds.plus(first, count - 1),
        new TapePosition(
            Long.parseLong(words[5]), Long.parseLong(words[6]), Long.parseLong(words[7])),
        Long.parseLong(words[3]),
        Long.parseLong(words[4]));
  }
}
