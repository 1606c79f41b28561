package dev.capstan.host.ftp;

import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** The ports on which passive data connections are awaited. 0 is any that is free. */
record PortRange(int first, int last) {
  static final PortRange ANY = new PortRange(0, 0);

  /** Throws {@link IllegalArgumentException}, with the remedy. */
  static PortRange parse(String text) {
    if (text.isBlank()) {
      return ANY;
    }
    Matcher range = Pattern.compile("(\\d{4,5})\\s*-\\s*(\\d{4,5})").matcher(text.strip());
    if (range.matches()) {
      int first = Integer.parseInt(range.group(1));
      int last = Integer.parseInt(range.group(2));
      if (first >= 1024 && first <= last && last <= 0xFFFF) {
        return new PortRange(first, last);
      }
    }
    throw new IllegalArgumentException(
        "set passivePorts to a range from 1024 to 65535, such as 30000-30199");
  }

  /** Each once, from a random one on, so that the next is hard to guess. */
  int[] candidates() {
    int count = last - first + 1;
    int start = ThreadLocalRandom.current().nextInt(count);
    return IntStream.range(0, count).map(i -> first + (start + i) % count).toArray();
  }
}
