package dev.capstan.host.hercules;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/**
 * Gets the latest lines of Hercules's log, which is a ring. Asked for more lines than have been
 * written since the ring last came round, Hercules gives only the lines before that point. So this
 * finds out how many it can ask for. Thread-safe.
 */
final class LogTail {
  static final int LINES = 500;

  /** A little less than Hercules 3's 64 KiB. */
  private static final int SMALLEST_RING = 63 << 10;

  /** Hercules's log page. */
  @FunctionalInterface
  interface Source {
    String lastLines(int count) throws IOException;
  }

  private final Source source;
  private String recent = "";
  private List<String> all = List.of();

  LogTail(Source source) {
    this.source = source;
  }

  private static int count(String text) {
    return (int) text.chars().filter(each -> each == '\n').count();
  }

  private static boolean has(String text, int lines) {
    return text.endsWith("\n") && count(text) == lines;
  }

  /** While the log is young, lines are given twice over, in their order. */
  synchronized List<String> read() throws IOException {
    int known = count(recent);
    String found = known == 0 ? "" : source.lastLines(known);
    if (known > 0 && found.equals(recent)) {
      return all;
    }
    String older = known == LINES ? found : source.lastLines(LINES);
    if (has(older, LINES)) {
      recent = older;
      all = older.lines().toList();
    } else {
      recent = longest(has(found, known) ? found : "");
      // The end of a line that straddles the ring's end cannot be had, and it must not seem whole.
      boolean cut = !older.endsWith("\n") && older.length() + recent.length() >= SMALLEST_RING;
      all = Stream.concat((cut ? older + "..?" : older).lines(), recent.lines()).toList();
    }
    return all;
  }

  /** Ends only when one more line has been refused, so lines that come meanwhile leave no gap. */
  private String longest(String start) throws IOException {
    String best = start;
    for (int step = 1; step > 0 && count(best) < LINES; ) {
      int wanted = Math.min(count(best) + step, LINES);
      String page = source.lastLines(wanted);
      if (has(page, wanted)) {
        best = page;
        step *= 2;
      } else {
        step = step == 1 ? 0 : 1;
      }
    }
    return best;
  }
}
