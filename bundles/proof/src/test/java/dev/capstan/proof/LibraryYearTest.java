package dev.capstan.proof;

import java.nio.file.Path;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * A year of a library with 4 drives and 200 cartridges, which is a stand-in. {@code -Dseeds} runs
 * more years, and {@code -Dseed} names the first.
 */
class LibraryYearTest {
  static LongStream seeds() {
    long first = Long.getLong("seed", 1);
    return LongStream.range(first, first + Integer.getInteger("seeds", 1));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  @Timeout(2400)
  void nothingWithASecondCopyIsLostAndNoGoodCartridgeIsCondemned(long seed, @TempDir Path home)
      throws Exception {
    try (LibraryYear year = new LibraryYear(seed, home)) {
      for (int day = 0; day < 365; day++) {
        year.day(day);
      }
      year.checkEveryVolume();
      System.out.println("Seed " + seed + ": " + year.figures());
    }
  }
}
