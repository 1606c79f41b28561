package dev.capstan.engine.copy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.engine.text.PolicyException;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RemovalRulesTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # A copy is found | One is in doubt | A cache has it | Cached data | Spare file | What it replaced
          true              | false           | true           | GO          | GO         | GO
          true              | false           | false          | GO          | GO         | GO
          true              | true            | true           | GO          | GO         | GO
          true              | true            | false          | GO          | GO         | GO
          false             | true            | true           | WAIT        | GO         | WAIT
          false             | true            | false          | WAIT        | WAIT       | WAIT
          false             | false           | true           | STAY        | GO         | GO
          false             | false           | false          | STAY        | STAY       | STAY
          """)
  void whatIsKnownNowDecides(
      boolean found,
      boolean inDoubt,
      boolean cached,
      RemovalRules.Verdict cachedData,
      RemovalRules.Verdict spareFile,
      RemovalRules.Verdict replaced) {
    CopyProbe.Result copies =
        new CopyProbe.Result(
            found, inDoubt ? List.of(new CopyProbe.Doubt("a", "it is away")) : List.of());
    assertThat(RemovalRules.ofCachedData(copies)).isEqualTo(cachedData);
    assertThat(RemovalRules.ofSpareFile(!cached, () -> copies)).isEqualTo(spareFile);
    assertThat(RemovalRules.ofReplacedGeneration(copies, !cached && !found && !inDoubt))
        .isEqualTo(replaced);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # Copies                | Just read | The copy in old
          a b old                 | a         | GO
          a b old                 |           | STAY
          a b old                 | old       | STAY
          a b:checking old        | a         | WAIT
          a b:shelved old         | a         | GO
          a:shelved b:shelved old |           | STAY
          a b:pending old         | a         | WAIT
          a b:damaged old         | a         | WAIT
          """)
  void anUnwantedCopyGoesOnlyAsAWantedOneIsRead(
      String copies, String justRead, RemovalRules.Verdict verdict) throws PolicyException {
    assertThat(
            RemovalRules.ofUnwantedCopies(
                Plans.of("copies: [a, b]", copies, "reconciling"), justRead))
        .isEqualTo(verdict);
  }
}
