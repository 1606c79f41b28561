package dev.capstan.host.hercules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

class RejectionsTest {
  private long now;
  private final Rejections rejections = new Rejections(() -> now);

  private static GuestMountRequest request(String volser) {
    return GuestMountRequest.displayed("\"M" + volser + "S\"").orElseThrow();
  }

  /** How many of twenty requests are served. */
  private int served(IntFunction<String> volser, boolean saysSo, Runnable use) {
    int count = 0;
    while (count < 20 && rejections.objection(request(volser.apply(count)), saysSo).isEmpty()) {
      rejections.loaded(request(volser.apply(count++)));
      use.run();
    }
    return count;
  }

  @Test
  void aRejectedVolumeIsOfferedThreeTimesAndThenOnceAfterEachPause() {
    assertThat(served(n -> "V00001", true, () -> {})).isEqualTo(3);
    assertThat(served(n -> "V00001", true, () -> {})).isZero();
    now += Rejections.PAUSE.toNanos();
    assertThat(served(n -> "V00001", true, () -> {})).isEqualTo(1);
    rejections.objection(null, false);
    assertThat(served(n -> "V00001", true, () -> {})).as("for the next job").isEqualTo(3);
  }

  @Test
  void aGuestThatSaysNothingGetsTen() {
    assertThat(served(n -> "V00001", false, () -> {})).isEqualTo(10);
  }

  @Test
  void ordinaryWorkIsNeverStopped() {
    assertThat(served(n -> "SCRTCH", true, rejections::written)).isEqualTo(20);
    assertThat(served(n -> "V000" + (10 + n), true, () -> {})).isEqualTo(20);
    assertThat(served(n -> "V00001", false, () -> now += 11_000_000_000L)).isEqualTo(20);
  }
}
