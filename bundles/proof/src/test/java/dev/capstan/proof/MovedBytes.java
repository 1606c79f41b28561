package dev.capstan.proof;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.engine.SimulatedLibrary;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Counts, from the blocks that reach the tapes alone, what recycles move and what they free. */
final class MovedBytes implements Consumer<String> {
  private static final Pattern ATTEMPT = Pattern.compile("attempt = (\\S+)");

  private final SimulatedLibrary library;
  private final Map<String, String> cartridgeOfAttempt = new HashMap<>();

  /** Those that have been moved from since they were last written. */
  private final Set<String> counted = new HashSet<>();

  private long moved;
  private long emptied;

  MovedBytes(SimulatedLibrary library) {
    this.library = library;
  }

  @Override
  public synchronized void accept(String call) {
    String[] words = call.split(" ");
    if (!words[0].equals("mark") || words[2].equals("1")) {
      return;
    }
    byte[] file = library.media.get(words[1]).blocks.get(Integer.parseInt(words[2]) - 1);
    Matcher attempt = ATTEMPT.matcher(new String(file, 0, 512, ISO_8859_1));
    assertThat(attempt.find()).isTrue();
    counted.remove(words[1]);
    String source = cartridgeOfAttempt.put(attempt.group(1), words[1]);
    if (source != null) {
      moved += file.length;
      if (counted.add(source)) {
        emptied +=
            library.media.get(source).blocks.stream().skip(1).mapToLong(each -> each.length).sum();
      }
    }
  }

  synchronized long moved() {
    return moved;
  }

  /** The dead bytes of the cartridges that were moved from. */
  synchronized long freed() {
    return emptied - moved;
  }
}
