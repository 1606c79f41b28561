package dev.capstan.engine.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.DsnPattern;
import dev.capstan.engine.text.PolicyException;
import java.util.Optional;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The worked examples of CA Vtape's configuration guide. */
class FiltersTest {
  private static GroupFilters of(String filters) throws PolicyException {
    return SiteYaml.parse("groups: {g1: {}, g2: {}, g11: {}}\nfilters: [" + filters + "]")
        .policy()
        .filters();
  }

  @ParameterizedTest
  @CsvSource({"SYS1.A,,g1", "sys2.a,,g2", "USER.A,,", "SYS2.A,VTAPEG11,g11", "SYS1.A,OTHER,g1"})
  void aDataClassComesFirstAndAnExcludeCancelsOnlyItsOwnGroup(
      String dsn, String dataClass, String group) throws PolicyException {
    assertThat(
            of("{group: g1, include: 'SYS?./', exclude: SYS2./}, {group: g2, include: SYS2./}, {group: g11, dataClass: VTAPEG11}")
                .choose(dsn, dataClass))
        .isEqualTo(Optional.ofNullable(group));
  }

  @Test
  void aWildcardSortsFirst() throws PolicyException {
    assertThat(
            of("{group: g1, include: SYS2./}, {group: g2, include: 'SYS?./'}")
                .choose("SYS2.A", null))
        .contains("g2");
  }

  @ParameterizedTest
  @CsvSource({
    "TEST?.DATA,TEST1.DATA,true",
    "TEST?.DATA,TEST.DATA,false",
    "TEST.*.DATA,TEST.DATA,false",
    "TEST.*.DATA,TEST.X.DATA,true",
    "TEST.*.DATA,TEST.X.Y.DATA,false",
    "TEST.A*.DATA,TEST.ABC.DATA,true",
    "!SYS1,TEST.DFSYS12.DATA,true",
    "!SYS1,SYS2,false",
    "SYS/,SYSTEM.A,true",
    "PROD.**,PROD,true",
    "PROD.**,PROD.A.B,true",
    "PROD.**,PRODUCT.A,false",
    "**.DATA,DATA,true",
    "**.DATA,A.B.DATA,true",
    "**.DATA,A.MYDATA,false",
    "A.**.B,A.B,true",
    "A.**.B,A.X.Y.B,true",
    "A.**.B,A.XB,false",
    "A.**.B,AX.B,false",
    "**.DATA.**,VSAM.DATA.SET,true",
    "**.DATA.**,VSAM.DATASET,false",
    "**,A.B,true",
    "**.**,A,true",
    "A.SET%,A.SET1,true",
    "A.SET%,A.SET30,false",
    "A.SET%,A.SET,false",
    "A%B,A.B,false",
    "A?B,A.B,true",
    "SYS%.*.**,SYS1.A,true",
    "SYS%.*.**,SYS1,false",
    "A$+.**,A$+.B,true",
    "PROD.PAYROLL,PROD.PAYROLL.X,false"
  })
  void patternsMatch(String pattern, String dsn, boolean matches) {
    DsnPattern parsed = new DsnPattern(pattern);
    assertThat(parsed.matches(dsn)).isEqualTo(matches);
    assertThat(Pattern.compile(parsed.regex()).matcher(dsn).find()).isEqualTo(matches);
    assertThat(!matches || dsn.startsWith(parsed.prefix())).isTrue();
  }

  @Test
  void faultsAreNamed() {
    assertThatThrownBy(
            () ->
                of(
                    "{group: g3, include: A./}, {group: g1, include: 'A**'}, {group: g1, dataClass: 'V*'}"))
        .hasMessageContainingAll(
            "one of the groups", "write / for all that follows", "no wildcard");
  }
}
