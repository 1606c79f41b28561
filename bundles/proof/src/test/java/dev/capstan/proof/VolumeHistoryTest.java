package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.Volser;
import java.time.Instant;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

/** The judge of concurrent histories can itself tell right from wrong. */
class VolumeHistoryTest {
  private static final Instant NOW = Instant.parse("2030-01-01T00:00:00Z");

  private final VolumeHistory history = new VolumeHistory(new Volser("A00000"));

  /** Adds a last step to a history that is right, and so makes it wrong. */
  private void isRefused(long start, UnaryOperator<VolumeModel> step) {
    assertThatCode(history::check).doesNotThrowAnyException();
    history.add("the wrong step", start, start + 1, step);
    assertThatThrownBy(history::check).hasMessageContainingAll("A00000", "the wrong step");
  }

  @Test
  void aReadMayGiveEitherVersionDuringAWriteAndOnlyTheNewOneAfterIt() {
    history.add("import", 0, 10, state -> state.fill(8, NOW));
    history.add("new", 1, 5, state -> state.read(8));
    history.add("old", 2, 6, state -> state.read(Versions.BLANK));
    isRefused(7, state -> state.read(Versions.BLANK));
  }

  @Test
  void aSecondWriterHasToWaitForTheUnload() {
    history.add("mount", 0, 1, state -> state.mount(true, NOW));
    history.add("mount", 2, 9, state -> state.mount(true, NOW));
    history.add("unload", 5, 6, VolumeModel::unload);
    isRefused(10, state -> state.mount(true, NOW));
  }

  @Test
  void aProtectedVolumeIsNotScratched() {
    history.add("import", 0, 1, state -> state.fill(8, NOW));
    history.add("protect", 2, 3, state -> state.protect(true));
    isRefused(4, state -> state.scratch(NOW, NOW));
  }

  @Test
  void aFeedDoesNotFreeWhatWasUsedSince() {
    history.add("import", 0, 1, state -> state.fill(8, NOW));
    history.add("mount", 2, 3, state -> state.mount(false, NOW));
    history.add("unload", 4, 5, VolumeModel::unload);
    isRefused(6, state -> state.scratchByFeed(1, NOW.minusSeconds(1), NOW, NOW));
  }
}
