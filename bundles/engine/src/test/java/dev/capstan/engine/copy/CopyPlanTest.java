package dev.capstan.engine.copy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.text.PolicyException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CopyPlanTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # Group                                           | Copies      | Traits             | Missing | Leaving | May be evicted
          copies: [a, b]                                    |             |                    | a b     |         | false
          copies: [a, b]                                    | a b:pending |                    | b       |         | false
          copies: [a, b]                                    | a b         |                    |         |         | true
          copies: [a, b]                                    | a b:damaged |                    | b       |         | false
          copies: [a]                                       | a b         |                    |         |         | true
          copies: [a]                                       | a b         | reconciling        |         | b       | true
          copies: [a]                                       | a b         | reconciling locked |         |         | true
          copies: [a]                                       | a b:damaged | locked             |         | b       | true
          copies: [a, b]                                    | c           | guest              |         |         | true
          copies: {backstore: a, fallback: b}               | b           |                    |         |         | true
          copies: {backstore: a, fallback: b}               | a b         |                    |         | b       | true
          copies: {backstore: a, fallback: b}               | a:damaged b |                    |         | a       | true
          copies: {backstore: a, moveAfter: 30d, moveTo: b} | a           |                    |         |         | true
          copies: {backstore: a, moveAfter: 30d, moveTo: b} | a           | old                | b       | a       | true
          cacheOnly: true                                   | a           | reconciling        |         |         | false
                                                            | a b         | reconciling        |         |         | true
                                                            |             |                    |         |         | false
          """)
  void thePolicyAndTheCopiesDecide(
      String group, String copies, String traits, String missing, String leaving, boolean evictable)
      throws PolicyException {
    CopyPlan plan = Plans.of(group, copies, traits);
    assertThat(plan.missing()).isEqualTo(Plans.words(missing));
    assertThat(plan.leaving()).map(CopyRow::backstore).isEqualTo(Plans.words(leaving));
    assertThat(plan.whyItStays().isEmpty()).isEqualTo(evictable);
  }
}
