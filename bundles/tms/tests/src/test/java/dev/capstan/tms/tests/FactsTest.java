package dev.capstan.tms.tests;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.VolserFilter;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.LocalDate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a TMS says of volumes, in selections. */
class FactsTest {
  @TempDir private Path home;
  @AutoClose private TmsSite site;

  @BeforeEach
  void sync() throws IOException {
    site = TmsSite.used(home);
    LocalDate today = LocalDate.now(site.clock);
    send(
        "EXPIRY=2020/001 VAULT=BANK JOB=PAY",
        "EXPIRY=" + today.plusDays(3) + " VAULT=BANK",
        "EXPIRY=PERMANENT VAULT=MINE",
        "EXPIRY=2150/060",
        "VAULT=BANK");
  }

  private void send(String... facts) {
    site.apply(
        "list",
        IntStream.range(0, facts.length)
            .mapToObj(at -> "VOLSER=" + TmsSite.volser(at) + " STATUS=ACTIVE " + facts[at] + "\n")
            .collect(
                joining(
                    "",
                    "* VOLUME LIST AS OF " + site.clock.instant() + "\n",
                    "TOTAL " + facts.length + "\n")),
        null,
        false);
  }

  private String selected(String where) {
    return site
        .engine
        .reporting()
        .selections()
        .volumes(where, VolserFilter.all(), null, null, 10)
        .items()
        .stream()
        .map(volume -> volume.volser().value().substring(5))
        .collect(joining());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      vault = bank and expiry <= today+7       | 01
      expiry < today                           | 0
      expiry > tomorrow                        | 13
      expiry >= 2150-03-01                     | 3
      expiry > 2150-03-01                      | ''
      expiry in 2020-01                        | 0
      expiry between today and nextmonth       | 1
      expiry in (permanent, 2020-01-01)        | 02
      expiry != permanent                      | 01345
      expiry is null                           | 45
      job = pay                                | 0
      """)
  void anExpiryIsADayOrAKeyword(String where, String volumes) {
    assertThat(selected(where)).isEqualTo(volumes);
  }

  @Test
  void aKeywordHasNoOrder() {
    assertThatThrownBy(() -> selected("expiry < permanent"))
        .hasMessageContaining("is not a period");
  }

  @Test
  void aVolumeThatIsBackFromItsVaultNoLongerShowsIt() {
    site.apply("list", "V00099\n", null, false);
    assertThat(selected("vault = bank")).isEqualTo("014");
    site.pass(Duration.ofMinutes(1));
    send("VAULT=BANK", "", "", "", "VAULT=");
    assertThat(selected("vault is not null")).isEqualTo("0");
  }
}
