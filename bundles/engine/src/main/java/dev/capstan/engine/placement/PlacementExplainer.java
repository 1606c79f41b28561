package dev.capstan.engine.placement;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volume;
import dev.capstan.api.Work;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.EvictionTier;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.TapeTable;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.policy.CopyRule;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.recall.CopySource;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Puts a generation's plan into sentences.
 *
 * @param plan that of its last segment
 * @param queued for each backstore, the copy of one segment that it has yet to get
 */
record PlacementExplainer(CopyPlan plan, Tape tape, List<Work> queued, Policy policy) {
  /** What is known of all its segments together. */
  record Tape(
      long segments,
      long storedBytes,
      TapeTable.Cached cached,
      List<TapeTable.Copy> copies,
      boolean earlierCopied,
      boolean lost) {
    static Tape of(Tables tables, GenerationId id) {
      TapeTable tapes = new TapeTable(tables);
      long segments = tapes.segments(id);
      return new Tape(
          segments,
          tables.segments().storedBytes(id),
          tapes.cachedAnywhere(id),
          tapes.copies(id, segments, Set.of()),
          tables.segments().uncopied(id).isEmpty(),
          tables.safety().isLost(id));
    }
  }

  private static String time(Instant time) {
    return time.truncatedTo(ChronoUnit.SECONDS).toString();
  }

  List<String> now() {
    Policy.Group group = plan.group();
    List<String> lines = new ArrayList<>();
    lines.add(
        "It was written at "
            + time(plan.generation().sealed())
            + ". Its group "
            + group.name()
            + (!plan.isGroupKnown()
                ? " is not in the policy, so it keeps the copies that it has."
                : group.copies().isEmpty()
                    ? " is cacheOnly."
                    : " wants copies in: "
                        + group.copies().stream().map(CopyRule::toString).collect(joining("; "))
                        + "."));
    if (tape.segments() > 1) {
      lines.add(
          "It has "
              + tape.segments()
              + " segments, which take "
              + Sizes.format(tape.storedBytes())
              + ".");
    }
    if (!tape.lost() || !tape.cached().whole()) {
      lines.add(inCache());
    }
    tape.copies().stream()
        .filter(copy -> copy.good() > 0 || copy.worst().stored() != null)
        .map(this::describe)
        .forEach(lines::add);
    return lines;
  }

  private String inCache() {
    TapeTable.Cached cached = tape.cached();
    boolean copied = plan.isCopied() && tape.earlierCopied();
    if (cached.segments() == 0) {
      return "It has left the cache.";
    } else if (!cached.whole()) {
      return "The cache has "
          + cached.segments()
          + " of them, with "
          + Sizes.format(cached.bytes())
          + (copied ? "." : ". A segment cannot leave until it has all its copies.");
    } else if (!copied) {
      return "It is in the cache, and cannot leave until it has all its copies.";
    }
    return switch (plan.tier()) {
      case NEVER -> "It is in the cache, and stays there until it is scratched.";
      case KEPT ->
          "It is in the cache, where its residency keeps it until "
              + time(plan.keptUntil())
              + " unless a writer needs the room.";
      case FIRST -> "It is in the cache, and is among the first to leave.";
      case USUAL -> "It is in the cache, because nothing has needed its room.";
    };
  }

  private String describe(TapeTable.Copy copy) {
    String problem = copy.problem(copy.worst().problem());
    CopyRule rule = plan.wanted().get(copy.backstore());
    if (copy.state() == Volume.CopyState.DAMAGED) {
      return "Its copy in " + copy.backstore() + " is damaged: " + problem + ".";
    }
    if (copy.state() == Volume.CopyState.PENDING) {
      return "It has verified copies of "
          + copy.good()
          + " of its segments in "
          + copy.backstore()
          + ".";
    }
    if (problem != null) {
      return "Its copy in " + copy.backstore() + " has yet to be read again: " + problem + ".";
    }
    return "It has a verified copy in "
        + copy.backstore()
        + (rule == null
            ? ", which the policy no longer wants."
            : copy.backstore().equals(rule.fallback())
                ? ", because " + rule.backstore() + " was full or down."
                : ".");
  }

  List<String> next() {
    List<String> lines = new ArrayList<>();
    for (String backstore :
        Stream.concat(
                plan.missing().stream(),
                queued.stream()
                    .filter(
                        work ->
                            work.state() != Work.State.CANCELLED
                                || plan.wanted().containsKey(work.backstore()))
                    .map(Work::backstore))
            .distinct()
            .toList()) {
      lines.add(
          queued.stream()
              .filter(work -> backstore.equals(work.backstore()))
              .findFirst()
              .map(PlacementExplainer::describe)
              .orElse("A copy in " + backstore + " is missing; tape:reconcile makes it."));
    }
    for (CopyRow copy : plan.surplus()) {
      lines.add(
          plan.leaving().contains(copy)
              ? "The copy in "
                  + copy.backstore()
                  + " is removed when all the others are stored, and have been read through."
              : "tape:reconcile removes the copy in " + copy.backstore() + ".");
    }
    plan.wanted()
        .forEach(
            (backstore, rule) -> {
              if (rule.colder() != null && !backstore.equals(rule.colder().backstore())) {
                lines.add(
                    "At "
                        + time(plan.generation().sealed().plus(rule.colder().age()))
                        + " the copy in "
                        + backstore
                        + " moves to "
                        + rule.colder().backstore()
                        + ".");
              }
            });
    if (tape.lost() || !tape.cached().whole()) {
      lines.add(onMount());
    } else if (plan.tier() != EvictionTier.NEVER) {
      lines.add(
          "Volumes leave the cache, the least recently used first, when it has more than "
              + Sizes.format(policy.cache().high())
              + ".");
    }
    return lines;
  }

  private String onMount() {
    if (tape.lost()) {
      return tape.segments() == 1
          ? "A mount fails, unless a damaged copy has been put right."
          : "A read of a lost segment fails, unless a damaged copy has been put right.";
    }
    String sources =
        Stream.concat(
                CopySource.inOrder(plan.copies(), List.of(), plan.group()).stream()
                    .map(CopyRow::backstore),
                tape.copies().stream()
                    .filter(copy -> copy.good() > 0)
                    .map(TapeTable.Copy::backstore))
            .distinct()
            .collect(joining(", or else from "));
    return (tape.segments() == 1
            ? "A mount recalls it from "
            : "A host's reads recall the segments that they need from ")
        + sources
        + ".";
  }

  private static String describe(Work work) {
    String start = "The copy to " + work.backstore();
    if (work.state() == Work.State.RUNNING) {
      return start + " is being made.";
    }
    return start
        + " waits"
        + (work.due() == null ? "" : " until " + time(work.due()))
        + (work.reason() == null ? " its turn." : ": " + work.reason() + ".");
  }
}
