package dev.capstan.engine.volume;

import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.engine.catalog.RangeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CopyRule;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.policy.PolicyChange;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/** What a change of policy does to pools, volumes and generations. It queues no copy. */
public record PolicyEffects(Tables tables) {
  public static void apply(Tables tables, Optional<Policy> before, Policy after) {
    PolicyEffects effects = new PolicyEffects(tables);
    effects.applyRanges(after);
    before.ifPresent(
        old ->
            after
                .groups()
                .values()
                .forEach(
                    group -> effects.review(old.findGroup(group.name()), group, tables.now())));
  }

  /** Another site's volume needs just one copy, so this follows a takeover. Scans. */
  public void recount(Policy policy) {
    policy
        .groups()
        .values()
        .forEach(group -> GenerationLifeCycle.in(tables).recount(group.name(), places(group)));
    SegmentLifeCycle.in(tables).reviewShared();
  }

  private void review(Optional<Policy.Group> before, Policy.Group after, Instant now) {
    if (!before.equals(Optional.of(after))) {
      GenerationLifeCycle.in(tables).reviewCached(after.name(), now);
    }
    if (!before.map(PolicyEffects::places).equals(Optional.of(places(after)))) {
      GenerationLifeCycle.in(tables).recount(after.name(), places(after));
      SegmentLifeCycle.in(tables).reviewShared();
    }
    if (!moves(after).equals(before.map(PolicyEffects::moves).orElse(List.of()))) {
      moves(after).stream()
          .map(CopyRule.Colder::age)
          .min(Comparator.naturalOrder())
          .ifPresent(age -> GenerationLifeCycle.in(tables).reviewAtAge(after.name(), age, now));
    }
  }

  private void applyRanges(Policy policy) {
    List<RangeTable.PoolRange> before = tables.ranges().pools();
    List<RangeTable.PoolRange> after = new ArrayList<>();
    for (Policy.Pool pool : policy.pools().values()) {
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
            PolicyChange.subtract(each.range(), had)
                .forEach(added -> tables.syncs().announce(new FeedSource.Notice(added, null))));
    onlyIn(
        before,
        after,
        (range, pool) ->
            tables
                .volumes()
                .forEachIn(range, row -> VolumeLifeCycle.in(tables).setPool(row.volser(), null)));
    onlyIn(
        after,
        before,
        (range, pool) ->
            tables
                .volumes()
                .forEachIn(range, row -> VolumeLifeCycle.in(tables).setPool(row.volser(), pool)));
  }

  private static List<List<String>> places(Policy.Group group) {
    return group.copies().stream().map(CopyRule::backstores).toList();
  }

  private static List<CopyRule.Colder> moves(Policy.Group group) {
    return group.copies().stream().flatMap(rule -> Stream.ofNullable(rule.colder())).toList();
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
      PolicyChange.subtract(each.range(), same)
          .forEach(range -> visitor.accept(range, each.pool()));
    }
  }
}
