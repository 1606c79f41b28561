package dev.capstan.support.command;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Optional;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OptionsAnywhereTest {
  static class Base {
    @Option(name = "--json", aliases = "-j")
    boolean json;
  }

  @Parsing(OptionsAnywhere.class)
  static final class Sample extends Base {
    @Option(name = "--scratch")
    Boolean scratch;

    @Option(
        name = "--dsn",
        aliases = {"--volser", "--limit"})
    String valued;
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      tape:volume V1 --json                          | tape:volume --json V1
      tape:drive-mount --scratch 0A00 --dsn A --json | tape:drive-mount --scratch --dsn A --json 0A00
      tape:volume-import 'a --b' '--volser' 'V1'     | tape:volume-import '--volser' 'V1' 'a --b'
      tape:volume V* --limit=5                       | tape:volume --limit=5 V*
      tape:volume V1 --limit                         | tape:volume V1 --limit
      tape:volume $v -j --dsn "A.$x"                 | tape:volume -j --dsn "A.$x" $v
      tape:volume V1 --typo V2                       | tape:volume --typo V1 V2
      `ls a --json; tape:volume V1 -j | grep x -j`   | `ls a --json; tape:volume -j V1 | grep x -j`
      tape:volume V1 --json > out                    | tape:volume --json V1 > out
      tape:volume V1 # --json                        | tape:volume V1 # --json
      tape:volume (echo V1) --json                   | tape:volume (echo V1) --json
      """)
  void movesOptionsWithTheirValuesToTheFront(String typed, String reordered) {
    assertThat(
            OptionsAnywhere.reorder(
                typed, name -> Optional.of(name.startsWith("tape:") ? Sample.class : Base.class)))
        .isEqualTo(reordered);
  }
}
