package dev.capstan.engine.offline;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Sizes;
import dev.capstan.engine.cache.CacheShares;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.GroupFilters;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.policy.SiteYaml;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.Units;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * What a valid policy defines.
 *
 * @param backstores those that it copies to
 * @param lines all of it in words, for a person to read
 * @param warnings what is allowed and unwise, each with its remedy
 */
public record PolicySummary(
    int pools,
    int drives,
    int groups,
    int filters,
    List<String> backstores,
    List<Line> lines,
    List<String> warnings) {
  /** The pool or the group that is used where none is named. */
  public static final String DEFAULT_NAME = Policy.DEFAULT;

  /** One thing that it defines, such as a pool. */
  public record Line(String kind, String text) {}

  /** A fault of a policy and its remedy, at a line counted from 1. */
  public record Fault(int line, String text) {}

  /**
   * Summarises a policy that is in no home. If it has faults, throws what {@code refusal} makes of
   * them.
   */
  public static PolicySummary of(String text, Function<List<Fault>, CapstanException> refusal) {
    try {
      return of(SiteYaml.parse(text).policy());
    } catch (PolicyException e) {
      throw refusal.apply(
          e.problems().stream().map(each -> new Fault(each.line(), each.text())).toList());
    }
  }

  static PolicySummary of(Policy policy) {
    GroupFilters filters = policy.filters();
    return new PolicySummary(
        policy.pools().size(),
        policy.drives().size(),
        policy.groups().size(),
        filters.dataClasses().size() + filters.includes().size() + filters.excludes().size(),
        List.copyOf(policy.backstores()),
        describe(policy),
        CacheShares.shortage(policy.cache().size(), policy.drives().size(), "that are configured")
            .map(found -> found.cause() + "; raise " + found.raise())
            .stream()
            .toList());
  }

  private static String listed(Collection<?> items) {
    return items.isEmpty() ? "-" : items.stream().map(Object::toString).collect(joining(", "));
  }

  private static List<Line> describe(Policy policy) {
    List<Line> lines = new ArrayList<>();
    lines.add(new Line("Cache", Sizes.format(policy.cache().size())));
    lines.add(new Line("Drives", Integer.toString(policy.drives().size())));
    policy
        .pools()
        .values()
        .forEach(
            pool ->
                lines.add(
                    new Line(
                        "Pool",
                        pool.name()
                            + ": "
                            + listed(pool.ranges())
                            + ", each of "
                            + Sizes.format(pool.capacity()))));
    policy.groups().values().forEach(group -> lines.add(describe(group)));
    describe(policy.filters(), lines);
    policy
        .libraries()
        .values()
        .forEach(
            library ->
                lines.add(
                    new Line(
                        "Library",
                        library.name()
                            + ": "
                            + library.target()
                            + ", "
                            + library.drives().size()
                            + " drive(s), "
                            + library.slots()
                            + " slot(s), group "
                            + library.group()
                            + ", for "
                            + (library.initiators().isEmpty()
                                ? "loopback"
                                : listed(library.initiators())))));
    policy
        .limits()
        .forEach(
            (name, limits) ->
                lines.add(
                    new Line(
                        "Backstore",
                        name
                            + ": "
                            + limits.tasks()
                            + " task(s)"
                            + (limits.size() == BackstoreLimits.NONE
                                ? ""
                                : ", up to " + Sizes.format(limits.size()))
                            + (limits.bandwidth() == BackstoreLimits.NONE
                                ? ""
                                : ", " + Sizes.format(limits.bandwidth()) + "/s")
                            + (limits.windows().isEmpty()
                                ? ""
                                : ", " + listed(limits.windows())))));
    lines.add(
        new Line(
            "Scratch",
            "held for "
                + Units.format(policy.scratch().hold())
                + ", rests for "
                + Units.format(policy.scratch().reuseDelay())));
    return lines;
  }

  private static Line describe(Policy.Group group) {
    return new Line(
        "Group",
        group.name()
            + ": pool "
            + group.pool()
            + ", compression "
            + group.compression().name().toLowerCase(Locale.ROOT)
            + ", copies to "
            + listed(group.copies())
            + ", priority "
            + group.priority()
            + (group.keystore() == null ? "" : ", encrypted")
            + (group.writeOnce() ? ", write-once" : "")
            + (group.lockFor().isZero() ? "" : ", locked for " + Units.format(group.lockFor()))
            + (group.leaveFirst()
                ? ", leaves first"
                : group.keep().isZero()
                    ? ""
                    : ", stays in the cache for " + Units.format(group.keep())));
  }

  private static void describe(GroupFilters filters, List<Line> lines) {
    new TreeMap<>(filters.dataClasses())
        .forEach(
            (name, group) -> lines.add(new Line("Filter", "data class " + name + " to " + group)));
    filters
        .includes()
        .forEach(rule -> lines.add(new Line("Filter", rule.pattern() + " to " + rule.group())));
    filters
        .excludes()
        .forEach(rule -> lines.add(new Line("Filter", rule.pattern() + " not to " + rule.group())));
  }
}
