package dev.capstan.engine.catalog;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.Volume;
import dev.capstan.engine.database.Sql;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sqlite.SQLiteConfig;

class SafetyRulesTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      # The facts                                              | The answer
                                                               |
      BEING_WRITTEN                                            | UNSTORED
      HAS_DATA                                                 | LOST
      HAS_DATA ALL_COPIES                                      | LOST
      HAS_DATA BEING_WRITTEN                                   | LOST
      HAS_DATA GOOD_CACHE                                      | UNSTORED
      HAS_DATA GOOD_CACHE ALL_COPIES                           | UNSTORED
      HAS_DATA GOOD_COPY                                       | SHORT
      HAS_DATA GOOD_COPY GOOD_CACHE                            | SHORT
      HAS_DATA GOOD_COPY ALL_COPIES                            | SAFE
      HAS_DATA GOOD_COPY ALL_COPIES GOOD_CACHE                 | SAFE
      HAS_DATA GOOD_COPY ALL_COPIES GOOD_CACHE BEING_WRITTEN   | UNSTORED
      """)
  void theFactsDecide(String facts, Volume.Safety answer) {
    Set<SafetyRules.Fact> given =
        Stream.ofNullable(facts)
            .flatMap(all -> Stream.of(all.split(" ")))
            .map(SafetyRules.Fact::valueOf)
            .collect(Collectors.toSet());
    assertThat(SafetyRules.of(given)).isEqualTo(Optional.ofNullable(answer));
  }

  @Test
  void theSqlAgreesOnEveryCombinationOfFacts() {
    try (Sql sql = Sql.open(":memory:", new SQLiteConfig())) {
      for (int bits = 0; bits < 1 << SafetyRules.Fact.values().length; bits++) {
        Set<SafetyRules.Fact> given = new HashSet<>();
        String query = "SELECT " + SafetyRules.SQL;
        int bit = 1;
        for (SafetyRules.Fact fact : SafetyRules.Fact.values()) {
          boolean holds = (bits & bit) != 0;
          query = query.replace(fact.sql, String.valueOf(holds));
          if (holds) {
            given.add(fact);
          }
          bit <<= 1;
        }
        assertThat(sql.first(query, row -> row.getString(1)).map(Volume.Safety::valueOf))
            .as("%s", given)
            .isEqualTo(SafetyRules.of(given));
      }
    }
  }
}
