package dev.capstan.engine.policy;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.engine.catalog.RangeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.text.PolicyException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/** Holds a new policy against what the catalog already has, and brings the catalog in line. */
public final class PolicyChange {
  private final Tables tables;
  private final SiteYaml proposed;
  private final Optional<Policy> old;

  public PolicyChange(Tables tables, SiteYaml proposed) {
    this.tables = tables;
    this.proposed = proposed;
    this.old = tables.site().policy().map(PolicyChange::accepted);
  }

  /** A policy that the catalog has accepted. */
  static Policy accepted(String text) {
    try {
      return SiteYaml.parse(text).policy();
    } catch (PolicyException e) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          "the catalog's policy was accepted by a newer release; run that release on this home: "
              + e.getMessage(),
          e);
    }
  }

  /** Why the change cannot be made; empty if it can. Changes nothing. */
  public List<PolicyException.Problem> objections() {
    List<PolicyException.Problem> objections = new ArrayList<>();
    List<VolserRange> kept =
        proposed.policy().pools().values().stream()
            .flatMap(pool -> pool.ranges().stream())
            .toList();
    for (RangeTable.PoolRange before : tables.ranges().pools()) {
      for (VolserRange removed : subtract(before.range(), kept)) {
        SortedSet<Volser> examples = new TreeSet<>();
        tables
            .volumes()
            .forEachIn(
                removed,
                row -> {
                  if (row.isPrivate() && examples.size() < 3) {
                    examples.add(row.volser());
                  }
                });
        if (!examples.isEmpty()) {
          objections.add(
              new PolicyException.Problem(
                  proposed.lineOf(SiteKey.POOLS, before.pool()),
                  "pools: "
                      + removed
                      + " cannot be removed while it holds private volumes, such as "
                      + examples
                      + "; keep the range, or scratch them first"));
        }
      }
    }
    for (String group : old.map(policy -> policy.groups().keySet()).orElse(Set.of())) {
      long volumes =
          proposed.policy().groups().containsKey(group) ? 0 : tables.generations().privateIn(group);
      if (volumes > 0) {
        objections.add(
            new PolicyException.Problem(
                proposed.lineOf(SiteKey.GROUPS, group),
                "groups: '"
                    + group
                    + "' cannot be removed while it holds "
                    + volumes
                    + " private volume(s); keep it, or scratch them first"));
      }
    }
    return objections;
  }

  private static List<VolserRange> subtract(VolserRange range, List<VolserRange> others) {
    List<VolserRange> rest = List.of(range);
    for (VolserRange other : others) {
      rest = rest.stream().flatMap(part -> part.minus(other).stream()).toList();
    }
    return rest;
  }

  /** Only for a change without objections. */
  void apply(String text, Instant now) {
    applyRanges();
    Policy policy = proposed.policy();
    old.ifPresent(
        before ->
            policy
                .groups()
                .values()
                .forEach(group -> review(before.findGroup(group.name()), group, now)));
    tables.site().setPolicy(text);
  }

  private void review(Optional<Policy.Group> before, Policy.Group after, Instant now) {
    if (!before.equals(Optional.of(after))) {
      tables.generations().reviewCached(after.name(), now);
    }
    if (!before.map(PolicyChange::places).equals(Optional.of(places(after)))) {
      tables.generations().recount(after.name(), places(after));
    }
    if (!moves(after).equals(before.map(PolicyChange::moves).orElse(List.of()))) {
      moves(after).stream()
          .map(CopyRule.Colder::age)
          .min(Comparator.naturalOrder())
          .ifPresent(age -> tables.generations().reviewAtAge(after.name(), age, now));
    }
  }

  private static List<List<String>> places(Policy.Group group) {
    return group.copies().stream().map(CopyRule::backstores).toList();
  }

  private static List<CopyRule.Colder> moves(Policy.Group group) {
    return group.copies().stream().flatMap(rule -> Stream.ofNullable(rule.colder())).toList();
  }

  private void applyRanges() {
    List<RangeTable.PoolRange> before = tables.ranges().pools();
    List<RangeTable.PoolRange> after = new ArrayList<>();
    for (Policy.Pool pool : proposed.policy().pools().values()) {
      for (VolserRange range : pool.ranges()) {
        int nextUnused =
            before.stream()
                .filter(each -> each.range().first().equals(range.first()))
                .mapToInt(RangeTable.PoolRange::nextUnused)
                .findFirst()
                .orElse(0);
        after.add(new RangeTable.PoolRange(pool.name(), range, Math.min(nextUnused, range.size())));
      }
    }
    tables.ranges().replacePools(after);
    List<VolserRange> had = before.stream().map(RangeTable.PoolRange::range).toList();
    after.forEach(
        each ->
            subtract(each.range(), had)
                .forEach(added -> tables.syncs().announce(new FeedSource.Notice(added, null))));
    onlyIn(
        before,
        after,
        (range, pool) ->
            tables.volumes().forEachIn(range, row -> tables.volumes().setPool(row.volser(), null)));
    onlyIn(
        after,
        before,
        (range, pool) ->
            tables.volumes().forEachIn(range, row -> tables.volumes().setPool(row.volser(), pool)));
  }

  /** Visits the volsers that {@code these} put in a pool, and {@code those} do not put in it. */
  private static void onlyIn(
      List<RangeTable.PoolRange> these,
      List<RangeTable.PoolRange> those,
      BiConsumer<VolserRange, String> visitor) {
    for (RangeTable.PoolRange each : these) {
      List<VolserRange> same =
          those.stream()
              .filter(other -> other.pool().equals(each.pool()))
              .map(RangeTable.PoolRange::range)
              .toList();
      subtract(each.range(), same).forEach(range -> visitor.accept(range, each.pool()));
    }
  }
}
