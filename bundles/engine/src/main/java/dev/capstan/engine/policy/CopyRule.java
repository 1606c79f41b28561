package dev.capstan.engine.policy;

import dev.capstan.engine.text.Units;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One of a group's copies.
 *
 * @param fallback where it goes while {@code backstore} is full or down
 * @param colder where it moves to when it is old
 * @param beforeUnload an unload or an import waits for it
 */
public record CopyRule(
    String backstore,
    Duration delay,
    @Nullable String fallback,
    @Nullable Colder colder,
    boolean beforeUnload) {
  /** A move at an age. */
  public record Colder(Duration age, String backstore) {}

  /** Wherever it can be. */
  public List<String> backstores() {
    return Stream.of(backstore, fallback, colder == null ? null : colder.backstore())
        .filter(Objects::nonNull)
        .toList();
  }

  /** Where it should be at this age, the best first. */
  public List<String> homes(Duration age) {
    return colder != null && age.compareTo(colder.age()) >= 0
        ? List.of(colder.backstore())
        : fallback == null ? List.of(backstore) : List.of(backstore, fallback);
  }

  /** The other of its backstore and its fallback. */
  public Optional<String> insteadOf(String name) {
    return Optional.ofNullable(
        name.equals(backstore) ? fallback : name.equals(fallback) ? backstore : null);
  }

  @Override
  public String toString() {
    return backstore
        + (beforeUnload ? " before the unload" : "")
        + (delay.isZero() ? "" : " after " + Units.format(delay))
        + (fallback == null ? "" : " or else " + fallback)
        + (colder == null
            ? ""
            : " then " + colder.backstore() + " at " + Units.format(colder.age()));
  }
}
