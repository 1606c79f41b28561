package dev.capstan.engine.placement;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Sizes;
import dev.capstan.api.Work;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.EvictionTier;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.policy.CopyRule;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.recall.CopySource;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;

/** Puts a generation's plan into sentences. */
record PlacementExplainer(CopyPlan plan, List<Work> queued, Policy policy) {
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
    lines.add(inCache());
    plan.copies().stream()
        .filter(copy -> copy.stored() != null)
        .map(this::describe)
        .forEach(lines::add);
    return lines;
  }

  private String inCache() {
    if (!plan.generation().cached()) {
      return "It has left the cache.";
    } else if (!plan.isCopied()) {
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

  private String describe(CopyRow copy) {
    CopyRule rule = plan.wanted().get(copy.backstore());
    if (!copy.isGood()) {
      return "Its copy in " + copy.backstore() + " is damaged: " + copy.problem() + ".";
    }
    if (copy.problem() != null) {
      return "Its copy in "
          + copy.backstore()
          + " has yet to be read again: "
          + copy.problem()
          + ".";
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
    for (String backstore : plan.missing()) {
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
    if (!plan.generation().cached()) {
      List<String> sources =
          CopySource.inOrder(plan.copies(), List.of(), plan.group()).stream()
              .map(CopyRow::backstore)
              .toList();
      lines.add(
          plan.copies().stream().anyMatch(CopyRow::isGood)
              ? "A mount recalls it from " + String.join(", or else from ", sources) + "."
              : "A mount fails, unless a damaged copy has been put right.");
    } else if (plan.tier() != EvictionTier.NEVER) {
      lines.add(
          "Volumes leave the cache, the least recently used first, when it has more than "
              + Sizes.format(policy.cache().high())
              + ".");
    }
    return lines;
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
