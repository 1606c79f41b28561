package dev.capstan.proof;

import dev.capstan.api.Volser;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * What was done to one volume, by any node. It checks that the history is linearizable: that each
 * step can be given a moment within its request so that, in that order, {@link VolumeModel} allows
 * them all.
 */
final class VolumeHistory {
  /** The times are {@link System#nanoTime}'s. A step without an effect is only shown. */
  private record Step(String text, long start, long end, UnaryOperator<VolumeModel> effect) {}

  private record Position(BitSet done, VolumeModel state) {}

  private final Volser volser;
  private final List<Step> steps = new ArrayList<>();
  private Set<VolumeModel> possible = Set.of(VolumeModel.UNUSED);

  VolumeHistory(Volser volser) {
    this.volser = volser;
  }

  synchronized void add(String text, long start, long end, UnaryOperator<VolumeModel> effect) {
    steps.add(new Step(Thread.currentThread().getName() + ": " + text, start, end, effect));
  }

  /** For a time when no request runs. */
  synchronized void check() {
    possibleAfterSteps();
  }

  /** Checks the steps so far, and starts anew from the states that they may have left. */
  synchronized void restart() {
    possible = possibleAfterSteps();
    steps.clear();
  }

  private Set<VolumeModel> possibleAfterSteps() {
    List<Step> effective = steps.stream().filter(step -> step.effect != null).toList();
    Set<Position> positions =
        possible.stream()
            .map(state -> new Position(new BitSet(), state))
            .collect(Collectors.toSet());
    for (int count = 0; count < effective.size(); count++) {
      Set<Position> next = new HashSet<>();
      for (Position position : positions) {
        for (int index : candidates(effective, position)) {
          VolumeModel state = effective.get(index).effect.apply(position.state);
          if (state != null) {
            BitSet done = (BitSet) position.done.clone();
            done.set(index);
            next.add(new Position(done, state));
          }
        }
      }
      if (next.isEmpty()) {
        Position stuck = positions.iterator().next();
        throw new AssertionError(
            "no order of the steps of %s keeps the promises: none of %s can follow %s"
                .formatted(
                    volser,
                    candidates(effective, stuck).stream().map(i -> effective.get(i).text).toList(),
                    stuck.state));
      }
      positions = next;
    }
    return positions.stream().map(Position::state).collect(Collectors.toSet());
  }

  /** The steps that began before any other that is left had ended. */
  private static List<Integer> candidates(List<Step> all, Position position) {
    List<Integer> left =
        IntStream.range(0, all.size()).filter(index -> !position.done.get(index)).boxed().toList();
    long firstEnd = left.stream().mapToLong(index -> all.get(index).end).min().orElseThrow();
    return left.stream().filter(index -> all.get(index).start <= firstEnd).toList();
  }

  /** The steps, with their times in milliseconds after {@code origin}. */
  synchronized String describe(long origin) {
    return steps.stream()
        .sorted(Comparator.comparingLong(Step::start))
        .map(
            step ->
                "  %8.1f %8.1f %s\n"
                    .formatted((step.start - origin) / 1e6, (step.end - origin) / 1e6, step.text))
        .collect(Collectors.joining("", volser + ", from " + possible + "\n", ""));
  }
}
