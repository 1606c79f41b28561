package dev.capstan.host.hercules;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The ring is a stand-in, which answers as Hercules 3.13 was seen to. */
class LogTailTest {
  private static final int RING = 64 << 10;
  private final StringBuilder written = new StringBuilder();

  private String lastLines(int count) {
    int lap = written.length() / RING * RING;
    int start = written.length();
    for (int i = 0; i <= count && start >= lap; i++) {
      start = written.lastIndexOf("\n", start - 1);
    }
    if (start >= lap) {
      return written.substring(start + 1);
    }
    return lap == 0 ? written.toString() : written.substring(written.length() - RING, lap);
  }

  @ParameterizedTest
  @ValueSource(ints = {30, 200})
  void everyLineButTheOneAcrossTheRingsEndIsSeenAtOnceAndInOrder(int length) throws IOException {
    LogTail tail = new LogTail(this::lastLines);
    Random random = new Random(length);
    for (int number = 0; written.length() < 3 * RING; ) {
      List<String> fresh = new ArrayList<>();
      for (int i = random.nextInt(40); i > 0; i--) {
        String line = number++ + "x".repeat(random.nextInt(length)) + ".";
        int before = written.length();
        written.append(line).append('\n');
        if ((before - 1) / RING == (written.length() - 1) / RING) {
          fresh.add(line);
        }
      }
      List<String> read = tail.read();
      if (!fresh.isEmpty()) {
        assertThat(read).containsSubsequence(fresh);
      }
      assertThat(read.stream().skip(1))
          .allMatch(line -> line.endsWith(".") || line.endsWith("..?"));
    }
  }
}
