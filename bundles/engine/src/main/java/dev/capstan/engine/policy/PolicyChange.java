package dev.capstan.engine.policy;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.catalog.RangeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.text.PolicyException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;

/** Checks a new policy against what the catalog already has. */
public final class PolicyChange {
  private final Tables tables;
  private final SiteYaml proposed;
  private final Optional<Policy> old;

  public PolicyChange(Tables tables, SiteYaml proposed) {
    this.tables = tables;
    this.proposed = proposed;
    this.old = tables.site().policy().map(PolicyChange::accepted);
  }

  /**
   * Brings volumes and generations in line with a new policy, in the transaction that puts it in
   * force.
   */
  @FunctionalInterface
  public interface Effects {
    void apply(Tables tables, Optional<Policy> before, Policy after);
  }

  /** Only for a change without objections. */
  void apply(String text, Effects effects) {
    tables.lockSite();
    effects.apply(tables, old, proposed.policy());
    tables.site().setPolicy(text);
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
                      + " cannot be removed while it has private volumes, such as "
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
                    + "' cannot be removed while it has "
                    + volumes
                    + " private volume(s); keep it, or scratch them first"));
      }
    }
    return objections;
  }

  /** What is left of a range without the others. */
  public static List<VolserRange> subtract(VolserRange range, List<VolserRange> others) {
    List<VolserRange> rest = List.of(range);
    for (VolserRange other : others) {
      rest = rest.stream().flatMap(part -> part.minus(other).stream()).toList();
    }
    return rest;
  }
}
