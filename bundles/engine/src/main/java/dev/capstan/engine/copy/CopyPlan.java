package dev.capstan.engine.copy;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Volume;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.EvictionTier;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.policy.CopyRule;
import dev.capstan.engine.policy.Policy;
import dev.capstan.tape.volume.Compression;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;

/**
 * One segment's copies, checked against its group. It changes nothing.
 *
 * @param wanted the backstores that have or should get a copy, each with the rule that wants it
 */
public record CopyPlan(
    GenerationRow generation,
    Policy.Group group,
    boolean isGroupKnown,
    List<CopyRow> copies,
    Map<String, CopyRule> wanted,
    Instant now) {
  /**
   * Works out which backstores should have a copy.
   *
   * @param alsoIn the groups of the other private volumes that have the segment
   * @param homeward a copy that went to a fallback is wanted in its first choice again
   */
  public static CopyPlan of(
      GenerationRow generation,
      List<String> alsoIn,
      List<CopyRow> copies,
      Policy policy,
      Instant now,
      boolean homeward) {
    Policy.Group group =
        Stream.concat(Stream.of(generation.group()), alsoIn.stream())
            .map(name -> policy.findGroup(name).orElseGet(() -> asItStands(name, copies)))
            .reduce(Policy.Group::and)
            .orElseThrow();
    Map<String, CopyRule> wanted = new LinkedHashMap<>();
    CopyPlan plan =
        new CopyPlan(
            generation,
            group,
            policy.findGroup(generation.group()).isPresent(),
            copies,
            wanted,
            now);
    for (CopyRule rule : plan.rules()) {
      List<String> homes = rule.homes(Duration.between(generation.sealed(), now));
      List<String> begun = homes.stream().filter(home -> plan.copyIn(home).isPresent()).toList();
      // The best that is stored or under way; a damaged copy yields to any other.
      String chosen =
          begun.stream()
              .filter(home -> plan.copyIn(home).orElseThrow().state() != Volume.CopyState.DAMAGED)
              .findFirst()
              .orElse(homes.get(0));
      wanted.merge(
          homeward ? homes.get(0) : chosen,
          rule,
          BinaryOperator.minBy(Comparator.comparing(CopyRule::delay)));
    }
    return plan;
  }

  /**
   * Stands in for a group that the policy lacks: it wants just the copies that are there or queued.
   */
  private static Policy.Group asItStands(String name, List<CopyRow> copies) {
    return new Policy.Group(
        name,
        Policy.DEFAULT,
        Compression.ZSTD,
        copies.stream()
            .map(copy -> new CopyRule(copy.backstore(), Duration.ZERO, null, null, false))
            .toList(),
        0,
        Duration.ZERO,
        false,
        null,
        false,
        Duration.ZERO,
        Long.MAX_VALUE);
  }

  /** Another site's volume needs no copy beyond the one by which it came. */
  private List<CopyRule> rules() {
    return generation.guest() && copies.stream().anyMatch(copy -> copy.stored() != null)
        ? List.of()
        : group.copies();
  }

  public Optional<CopyRow> copyIn(String backstore) {
    return copies.stream().filter(copy -> copy.backstore().equals(backstore)).findFirst();
  }

  private boolean isStoredIn(String backstore) {
    return copyIn(backstore).filter(CopyRow::isGood).isPresent();
  }

  /** The backstores that are yet to get a good copy. */
  public List<String> missing() {
    return wanted.keySet().stream().filter(backstore -> !isStoredIn(backstore)).toList();
  }

  /** Whether every rule has a good copy, if only in a place that it is about to leave. */
  public boolean isCopied() {
    if (!isGroupKnown && copies.isEmpty()) {
      return false;
    }
    return rules().size() < group.copies().size()
        ? copies.stream().anyMatch(CopyRow::isGood)
        : rules().stream().allMatch(rule -> rule.backstores().stream().anyMatch(this::isStoredIn));
  }

  /**
   * The copies that the policy does not want. A group without copies keeps those that it once made,
   * and a locked volume keeps every good one.
   */
  public List<CopyRow> surplus() {
    return copies.stream()
        .filter(
            copy ->
                !wanted.containsKey(copy.backstore())
                    && (copy.stored() == null || !wanted.isEmpty())
                    && !(copy.isGood() && generation.lock().binding(now).isPresent()))
        .toList();
  }

  /**
   * The stored surplus that is to go: in a reconcile, when it is damaged, or when a rule has moved
   * on from its backstore.
   */
  public List<CopyRow> leaving() {
    return surplus().stream()
        .filter(
            copy ->
                copy.stored() != null
                    && (generation.reconciling()
                        || !copy.isGood()
                        || group.backstores().contains(copy.backstore())))
        .toList();
  }

  /** The good copies that the policy wants. */
  List<CopyRow> staying() {
    return copies.stream()
        .filter(copy -> copy.isGood() && wanted.containsKey(copy.backstore()))
        .toList();
  }

  /** Whether other copies wait to be removed until this one has been read. */
  boolean awaitsReading(String backstore) {
    return wanted.containsKey(backstore) && !leaving().isEmpty();
  }

  /**
   * Why it has to stay in the cache, by the catalog; empty if it may leave once a copy is found to
   * be there.
   */
  public Optional<String> whyItStays() {
    if (tier() == EvictionTier.NEVER) {
      return Optional.of(
          "its group "
              + group.name()
              + (isGroupKnown ? " is cacheOnly" : " is not in the policy")
              + "; scratch it, or give it another group");
    }
    return isCopied()
        ? Optional.empty()
        : Optional.of(
            missing().stream()
                    .map(
                        backstore ->
                            "its copy in "
                                + backstore
                                + copyIn(backstore)
                                    .filter(copy -> copy.stored() != null)
                                    .map(
                                        copy ->
                                            " is bad (" + copy.problem() + "), and its replacement")
                                    .orElse("")
                                + " is not stored yet")
                    .collect(joining(", and "))
                + "; migrate it first");
  }

  public Instant keptUntil() {
    return generation.sealed().plus(group.keep());
  }

  public EvictionTier tier() {
    if (group.copies().isEmpty()) {
      return EvictionTier.NEVER;
    }
    return generation.isHeld() || group.leaveFirst()
        ? EvictionTier.FIRST
        : now.isBefore(keptUntil()) ? EvictionTier.KEPT : EvictionTier.USUAL;
  }

  /** When the passing of time next changes the plan. */
  public Optional<Instant> nextChange() {
    Stream<Instant> moves =
        group.copies().stream()
            .flatMap(rule -> Stream.ofNullable(rule.colder()))
            .map(colder -> generation.sealed().plus(colder.age()));
    return Stream.concat(moves, Stream.of(keptUntil()))
        .filter(now::isBefore)
        .min(Comparator.naturalOrder());
  }
}
