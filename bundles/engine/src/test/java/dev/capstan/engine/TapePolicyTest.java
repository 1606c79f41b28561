package dev.capstan.engine;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SyncTable;
import dev.capstan.engine.policy.SiteYaml;
import java.io.IOException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Reclaim, wear, retention classes and vaults, as the policy sets them. The library is a stand-in.
 */
class TapePolicyTest extends TapeSiteTest {
  /** Fills that many cartridges, and leaves one volume of four on each. Returns those. */
  private List<Volser> leaveSparse(int cartridges) {
    List<Volser> volsers = store(4 * cartridges);
    site.cartridges.close("lto", List.of(), done -> {});
    Map<Integer, Volser> kept = new TreeMap<>();
    volsers.forEach(each -> kept.put(cartridgeOf("lto", each), each));
    scratch(volsers.stream().filter(each -> !kept.containsValue(each)).toList());
    return List.copyOf(kept.values());
  }

  private long sparse() {
    return site.all().stream()
        .filter(each -> each.state() == Cartridge.State.FULL && each.livePercent() < 40)
        .count();
  }

  private void setPolicy(String policy) throws IOException {
    site.writePolicy("backstores: {lto: {" + policy + "}}");
    await()
        .until(
            () -> {
              site.pass(Duration.ofSeconds(1));
              return site.engine.placement().policy().text().contains(policy);
            });
    site.pass(MOMENT);
  }

  @Test
  void nothingIsReclaimedUntilThePolicySaysSoAndThenTheTmsIsTold() throws IOException {
    start(2, 8, "");
    List<Volser> kept = leaveSparse(3);
    site.pass(Duration.ofDays(2));
    assertThat(sparse()).isEqualTo(3);
    try (Catalog catalog = Catalog.of(site.home)) {
      catalog.change(tables -> tables.sql().execute("INSERT INTO notice_taker VALUES ('host')"));

      setPolicy("reclaimBelow: 40%");

      assertThat(sparse()).isZero();
      assertThat(
              catalog.read(tables -> tables.syncs().notices("host", 100)).stream()
                  .map(SyncTable.Queued::notice))
          .containsExactlyInAnyOrderElementsOf(
              kept.stream()
                  .map(
                      each ->
                          new FeedSource.Notice(
                              VolserRange.of(each),
                              SimulatedLibrary.barcode(cartridgeOf("lto", each))))
                  .toList());
    }
    kept.forEach(site::assertWhole);
  }

  @Test
  void reclaimKeepsToItsWindowAndItsLimit() throws IOException {
    start(2, 12, "reclaimBelow: 40%, reclaimWindows: [22:00-02:00], reclaimLimit: 2");
    leaveSparse(5);
    List<Long> left = new ArrayList<>();
    for (int hours : List.of(9, 2, 2, 12, 10)) {
      site.pass(Duration.ofHours(hours));
      left.add(sparse());
    }
    assertThat(left).containsExactly(5L, 3L, 3L, 3L, 1L);
  }

  @Test
  void tooFewEmptyCartridgesStartItEarlyAndWarn() throws IOException {
    start(2, 8, "");
    leaveSparse(6);
    setPolicy("minEmpty: 3");
    assertThat(troubles())
        .contains("empty cartridge(s) are in the library, and minEmpty is 3", "Set reclaimBelow");

    setPolicy("minEmpty: 3, reclaimBelow: 40%, reclaimWindows: [22:00-02:00]");

    assertThat(troubles()).doesNotContain("minEmpty");
    assertThat(sparse()).isPositive().isLessThan(6);
  }

  @Test
  void aReclaimThatKeepsFailingBacksOffIsSetAsideAndIsTriedAgainOnRequest() throws IOException {
    start(2, 5, "");
    leaveSparse(2);
    site.cartridges.mark(
        "lto",
        site.all().stream()
            .filter(each -> each.state() != Cartridge.State.FULL)
            .map(Cartridge::barcode)
            .toList(),
        Cartridge.Condition.READ_ONLY,
        done -> {});
    setPolicy("reclaimBelow: 40%");
    assertThat(troubles())
        .contains("could not be emptied", "tape:cartridge-label", "after a pause");
    for (int hour = 0; hour < 12; hour++) {
      site.pass(Duration.ofHours(1));
    }
    site.restart();
    assertThat(troubles()).contains("set aside after 8 tries", "tape:queue-retry");

    site.cartridges.mark("lto", List.of("C00004L8"), Cartridge.Condition.GOOD, done -> {});
    site.pass(Duration.ofHours(9));
    assertThat(sparse()).isEqualTo(2);
    site.engine.queues().retry("lto");
    site.pass(MOMENT);
    assertThat(sparse()).isZero();
    assertThat(troubles()).doesNotContain("set aside");
  }

  @ParameterizedTest
  @CsvSource({"maxMounts: 4, mounts", "maxPasses: 2, passes"})
  void aCartridgeThatPassesItsLimitIsDrainedAndNotWrittenAgain(String limit, String word)
      throws IOException {
    start(1, 8, limit);
    List<Volser> volsers = store(6);
    while (site.cartridge(0).condition() == Cartridge.Condition.GOOD) {
      volsers.subList(0, 5).forEach(site::assertWhole);
      site.pass(MOMENT);
    }
    site.pass(MOMENT);
    assertThat(site.cartridge(0).note()).contains(word + ", and " + limit.replace(":", " is"));
    assertThat(site.cartridge(0))
        .extracting(Cartridge::condition, Cartridge::state)
        .containsExactly(Cartridge.Condition.WORN, Cartridge.State.EMPTY);
    assertThat(store(4)).noneMatch(each -> cartridgeOf("lto", each) == 0);
    volsers.forEach(site::assertWhole);
  }

  @Test
  void aCartridgeThatFailsNowAndThenIsDrainedForItsErrorRate() throws IOException {
    start(1, 6, "");
    Volser volser = store(1).get(0);
    for (int error = 0; error < 3; error++) {
      assertThat(site.cartridge(0).condition()).isEqualTo(Cartridge.Condition.GOOD);
      spoil("lto", volser);
      library.listener =
          call ->
              medium(0)
                  .badSpots
                  .removeIf(spot -> call.startsWith("load") && !call.contains("C00000"));
      site.assertWhole(volser);
      site.pass(MOMENT);
    }
    site.pass(MOMENT);
    assertThat(site.cartridge(0).note()).contains("3 errors", "maxErrorRate is 10%");
    assertThat(cartridgeOf("lto", volser)).isNotZero();
  }

  @Test
  void aCartridgeThatItsDriveCallsWornIsDrained() throws IOException {
    start(1, 6, "");
    medium(0).wornOut = true;
    List<Volser> volsers = store(5);
    site.pass(MOMENT);
    assertThat(site.cartridge(0))
        .extracting(Cartridge::condition, Cartridge::live)
        .containsExactly(Cartridge.Condition.WORN, 0L);
    volsers.forEach(site::assertWhole);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "|short short medium medium long medium",
        "retentionClasses: {keep: permanent, week: 7d, year: 1y}|week year year keep keep year",
        "retentionClasses: {all: PERMANENT}|all all all all all all"
      })
  void theSiteSetsTheRetentionClasses(String policy, String classes) throws IOException {
    start(4, 6, policy == null ? "" : policy);
    LocalDate today = LocalDate.ofInstant(site.now, ZoneOffset.UTC);
    assertThat(
            Stream.of(7, 35, 36, 400, 401, null)
                .map(
                    days ->
                        site.store(
                            written++, "default", 100, days == null ? null : today.plusDays(days)))
                .map(volser -> site.cartridge(cartridgeOf("lto", volser)).stack())
                .collect(joining(" ")))
        .isEqualTo(classes);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "retentionClasses: {a: 7d}|add one such as 'long: permanent'",
        "retentionClasses: {a: 7d, b: 1w, c: permanent}|another class has the same time",
        "retentionClasses: {a: 3h, c: permanent}|give a day or more",
        "vaults: {bank: {groups: [nobody]}}|there is no group 'nobody'",
        "vaults: {bank: {closeAfter: 1d}}|a vault needs groups",
        "vaults: {a: {groups: default}, b: {groups: default}}|goes to the vault a already",
        "reclaimBelow: 140%|from 1 to 100"
      })
  void aFaultyPolicyNamesItsRemedy(String policy, String remedy) {
    assertThatThrownBy(() -> SiteYaml.parse("backstores: {lto: {" + policy + "}}"))
        .hasMessageContaining(remedy);
  }

  private List<String> moves(Function<Cartridges.VaultLists, List<Cartridges.Movement>> list) {
    return list.apply(site.cartridges.vaultLists("lto", null)).stream()
        .map(each -> each.barcode() + " " + each.vault() + ": " + each.reason())
        .toList();
  }

  @Test
  void aGroupsCartridgesGoToItsVaultAndComeBackWhenThePolicySays() throws IOException {
    library = new SimulatedLibrary(2, 8, 52_000);
    site =
        new TapeSite(
            folder,
            library,
            """
            groups: {default: {copies: [lto]}, pay: {copies: [lto]}}
            backstores:
              lto: {reclaimBelow: 40%, vaults: {bank: {groups: [pay], closeAfter: 1d, returnAfter: 30d}}}""",
            "lto");
    site.label("lto", 8);
    List<Volser> pay =
        IntStream.range(100, 105).mapToObj(each -> site.store(each, "pay", SIZE, null)).toList();
    store(5);
    assertThat(moves(Cartridges.VaultLists::pull))
        .containsExactly("C00000L8 bank: it is full, and has copies of pay");
    site.pass(Duration.ofDays(1));
    List<Cartridge> sent = new ArrayList<>();
    site.cartridges.eject("lto", List.of(), null, sent::add);
    assertThat(sent)
        .hasSize(2)
        .allMatch(each -> "bank".equals(each.vault()) && each.stack().equals("for bank medium"));
    library.carry(SimulatedLibrary.Place.MAIL, SimulatedLibrary.Place.AWAY, any -> true);
    assertThat(moves(Cartridges.VaultLists::fetch)).isEmpty();

    scratch(pay.subList(0, 3));
    site.restart();
    assertThat(moves(Cartridges.VaultLists::fetch))
        .containsExactly("C00000L8 bank: it is 25% live, and is to be reclaimed");
    site.pass(Duration.ofDays(30));
    assertThat(moves(Cartridges.VaultLists::fetch))
        .hasSize(2)
        .last()
        .asString()
        .endsWith("it has been away for 30d");

    library.carry(SimulatedLibrary.Place.AWAY, SimulatedLibrary.Place.MAIL, any -> true);
    site.cartridges.enter("lto", List.of());
    site.pass(MOMENT);
    assertThat(site.cartridge(0).state()).isEqualTo(Cartridge.State.EMPTY);
    assertThat(moves(Cartridges.VaultLists::pull)).isEmpty();
    pay.subList(3, 5).forEach(site::assertWhole);
  }
}
