package dev.capstan.engine.catalog;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Volume;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The one answer to "how safe is this volume?", as a table. Selections and counts use the same
 * table as SQL, so they cannot disagree with a view.
 */
final class SafetyRules {
  /** What is known of the volume {@code v}, whose current generation is {@code g} or null. */
  enum Fact {
    HAS_DATA("g.id IS NOT NULL"),
    BEING_WRITTEN(SafetyTable.DRAFT_BEGUN + " IS NOT NULL"),
    /** Of each segment. */
    GOOD_COPY(SafetyTable.IS_STORED),
    /** Of each segment that has no good copy. */
    GOOD_CACHE(SafetyTable.IS_WHOLE),
    ALL_COPIES(SafetyTable.IS_COPIED);

    final String sql;

    Fact(String sql) {
      this.sql = sql;
    }
  }

  private record Rule(List<Fact> with, List<Fact> without, Volume.@Nullable Safety answer) {}

  /** The first that fits decides. */
  private static final List<Rule> RULES =
      List.of(
          new Rule(
              List.of(Fact.HAS_DATA), List.of(Fact.GOOD_COPY, Fact.GOOD_CACHE), Volume.Safety.LOST),
          new Rule(List.of(Fact.BEING_WRITTEN), List.of(), Volume.Safety.UNSTORED),
          new Rule(List.of(), List.of(Fact.HAS_DATA), null),
          new Rule(List.of(), List.of(Fact.GOOD_COPY), Volume.Safety.UNSTORED),
          new Rule(List.of(Fact.ALL_COPIES), List.of(), Volume.Safety.SAFE),
          new Rule(List.of(), List.of(Fact.ALL_COPIES), Volume.Safety.SHORT));

  static final String SQL =
      RULES.stream()
          .map(
              rule ->
                  Stream.concat(
                              rule.with().stream().map(fact -> fact.sql),
                              rule.without().stream().map(fact -> "NOT (" + fact.sql + ")"))
                          .collect(joining(" AND ", " WHEN ", " THEN "))
                      + (rule.answer() == null ? "NULL" : "'" + rule.answer().name() + "'"))
          .collect(joining("", "CASE", " END"));

  private SafetyRules() {}

  /** Empty for a volume that has no data. */
  static Optional<Volume.Safety> of(Set<Fact> facts) {
    return RULES.stream()
        .filter(
            rule -> facts.containsAll(rule.with()) && Collections.disjoint(facts, rule.without()))
        .findFirst()
        .map(Rule::answer);
  }
}
