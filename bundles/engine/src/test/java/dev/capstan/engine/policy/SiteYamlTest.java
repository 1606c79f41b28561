package dev.capstan.engine.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveModel;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SiteYamlTest {
  private static final Path CONFIG = Path.of("../../config");

  @Test
  void theDefaultSiteSpellsOutTheDefaults() throws PolicyException {
    assertThat(SiteYaml.parse(SiteText.read(CONFIG.resolve("default/site.yaml"))).policy())
        .isEqualTo(SiteYaml.parse("").policy());
  }

  @Test
  void theExampleIsValid() throws PolicyException {
    Policy policy = SiteYaml.parse(SiteText.read(CONFIG.resolve("examples/site.yaml"))).policy();
    assertThat(policy.pools().get("small").capacity()).isEqualTo(800_000_000);
    assertThat(policy.cache().size()).isEqualTo(2L << 40);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "tries: 0|backstores.cloud.tries: '0' is not a whole number from 1 to 1000",
        "scrub: {method: quick}|is not one of full, sample, checksum",
        "scrub: {budget: lots}|backstores.cloud.scrub.budget: 'lots' is not a size",
        "scrub: {period: 0}|give a time above zero",
        "scrub: {every: 1d}|here the keys are method, budget, period"
      })
  void aFaultyKeyOfABackstoreIsRefusedWithItsRemedy(String keys, String message) {
    assertThatThrownBy(() -> SiteYaml.parse("backstores: {cloud: {" + keys + "}}"))
        .hasMessageContaining(message);
  }

  @Test
  void valuesThatLookLikeNumbersStayText() throws PolicyException {
    Policy policy =
        SiteYaml.parse(
                "Pools: {DEFAULT: {ranges: [000100, 1E1000]}}\ndrives: [{addresses: 0100, model: 3480}]")
            .policy();
    assertThat(policy.pools().get("default").ranges()).hasToString("[000100, 1E1000]");
    assertThat(policy.drives())
        .containsOnly(Map.entry(new DriveAddress(0x100), DriveModel.IBM_3480));
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8,true",
    "UTF-16LE,true",
    "UTF-16LE,false",
    "UTF-16BE,true",
    "UTF-16BE,false",
    "windows-1252,false"
  })
  void anyOrdinaryEncodingGivesTheSamePolicy(String charset, boolean mark, @TempDir Path folder)
      throws IOException, PolicyException {
    Path file =
        Files.writeString(
            folder.resolve("site.yaml"),
            (mark ? "\uFEFF" : "") + "# Z\u00FCrich \u2013\r\ncache:\r\n  size: 1.5 gib\t\r\n",
            Charset.forName(charset));
    assertThat(SiteYaml.parse(SiteText.read(file)).policy().cache().size()).isEqualTo(3L << 29);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      cache:~  sise: 5GiB                                  | 2 | here the keys are size
      cache: {size: 50}                                    | 1 | with its unit
      cache: {size: 1.000GiB}                              | 1 | no separator between thousands
      cache: {size: 9999999999PiB}                         | 1 | use a smaller figure
      cache:~\tsize: 5GiB                                  | 2 | indent with blanks
      cache: {size: 5GiB}~cache: {}                        | 2 | already given on line 1
      scratch: {hold: 3}                                   | 1 | a number and a unit
      pools:~  default: {}~  b: {ranges: V00005-V00006}    | 3 | overlaps V00000-V09999 on line 2
      pools:~  extra: {capacity: 1GiB}                     | 2 | a pool needs volsers
      drives:~- addresses: 0A00-0A03~- addresses: 0A03     | 3 | defined twice
      groups:~  default: {pool: nope}                      | 2 | no pool 'nope'
      groups:~  default: {copies: []}                      | 2 | one to 4 copies
      groups:~  default: {copies: [a, A]}                  | 2 | named twice
      pools: [a~drives: {}                                 | 2 | not valid YAML
      """)
  void aFaultIsRefusedWithItsLineAndRemedy(String text, int line, String remedy) {
    assertThatThrownBy(() -> SiteYaml.parse(text.replace('~', '\n')))
        .isInstanceOf(PolicyException.class)
        .hasMessageContaining("site.yaml, line " + line + ":")
        .hasMessageContaining(remedy);
  }

  @Test
  void everyKeyOfTheExampleIsRefusedIfMistypedOrGivenNonsense() throws IOException {
    // A report's own plug-in checks its format and its parameters.
    String example =
        Files.readString(Path.of("../../config/examples/site.yaml"))
            .replaceAll("#.*|format: (html|csv),|groupBy: account,", "");
    List<MatchResult> settings =
        Pattern.compile("(\\w+): (\"[^\"]*\"|[^\\s,{}\\[\\]]+)")
            .matcher(example)
            .results()
            .filter(found -> !found.group(1).matches("default|cloud"))
            .toList();
    assertThat(settings).hasSizeGreaterThan(90);
    List<String> accepted = new ArrayList<>();
    for (MatchResult setting : settings) {
      for (String mistake :
          List.of(
              setting.group(1) + "z: " + setting.group(2),
              setting.group(1) + ": {a: [b]}",
              setting.group(1) + ": " + "9".repeat(5000))) {
        PolicyException refusal =
            catchThrowableOfType(
                PolicyException.class,
                () ->
                    SiteYaml.parse(
                        example.substring(0, setting.start())
                            + mistake
                            + example.substring(setting.end())));
        if (refusal == null
            || !refusal.getMessage().contains("site.yaml")
            || refusal.getMessage().length() > 1000) {
          accepted.add(mistake.replaceAll("9{9,}", "99..") + (refusal == null ? "" : " (long)"));
        }
      }
    }
    assertThat(accepted)
        .as("only the names of retention classes, which the site chooses")
        .containsExactly("monthz: 35d", "yearz: 400d", "archivez: permanent");
  }
}
