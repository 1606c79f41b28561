package dev.capstan.engine;

import static dev.capstan.engine.TestSite.MARK;
import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.V2;
import static dev.capstan.engine.TestSite.blocks;
import static dev.capstan.engine.TestSite.noise;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.Chargeback;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Health;
import dev.capstan.api.Peers;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Selections;
import dev.capstan.api.Sizes;
import dev.capstan.api.Span;
import dev.capstan.api.Tape;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeLine;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.offline.OfflineSite;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;

/** What operators see of volumes that have many segments. */
class SegmentViewsTest extends SegmentedSiteTest {
  private static long bytesIn(MemoryBackstore store) {
    return store.copies.values().stream().mapToLong(bytes -> bytes.length).sum();
  }

  private List<VolumeLine> lines(String where) {
    List<VolumeLine> lines = new ArrayList<>();
    try (Catalog catalog = Catalog.toRead(site.home).orElseThrow()) {
      return catalog.read(
          tables -> {
            tables.lines().forEach(where, ZonedDateTime.now(ZoneOffset.UTC), lines::add);
            return lines;
          });
    }
  }

  @Test
  void aVolumeIsItsWholeTape() throws IOException {
    start(TINY);
    site.put(V0, TAPE);
    site.put(V1, noise(10));
    site.volumes.migrate(V1, Progress.NONE);
    Volume volume = site.volumes.migrate(V0, Progress.NONE);
    assertThat(volume.segments()).isEqualTo(site.local.copies.size() - 1).isGreaterThan(5);
    assertThat(volume.storedBytes())
        .isBetween(volume.bytes(), volume.bytes() + 2000)
        .isEqualTo(volume.cachedBytes());
    assertThat(volume.cached()).isTrue();
    assertThat(volume.copies())
        .singleElement()
        .returns(Volume.CopyState.STORED, Volume.Copy::state);
    assertThat(select("cached and copied and copies = 1 and backstore = local"))
        .containsExactly(V0, V1);
    assertThat(lines("segments > 1 and storedBytes > 150000 and cachedBytes > 150000"))
        .singleElement()
        .returns(volume.segments(), VolumeLine::segments)
        .returns(volume.storedBytes(), VolumeLine::storedBytes)
        .returns(volume.storedBytes(), VolumeLine::cachedBytes)
        .returns(List.of("local"), VolumeLine::backstores);
    assertThat(site.status().cache().volumes()).isEqualTo(2);
    assertThat(explain(V0))
        .contains(
            "It has " + volume.segments() + " segments",
            "It has a verified copy in local.",
            "It is in the cache");
    assertThat(site.volumes.evict(V0))
        .returns(0L, Volume::cachedBytes)
        .returns(false, Volume::cached);
    assertThat(explain(V0))
        .contains("It has left the cache.", "recall the segments that they need from local.");
  }

  @Test
  void aRecallThatBringsOnlyAPartShowsIt() throws IOException {
    start("cache: {size: 2MiB}");
    site.put(V0, blocks(80, 60_000));
    site.sendAway(V0);
    Selections selections = site.engine.reporting().selections();
    assertThat(
            selections
                .act(Selections.Act.RECALL, "volser = V00000", 9, false, Progress.NONE)
                .refused())
        .singleElement()
        .extracting(Selections.Refusal::reason)
        .asString()
        .contains("room for only", "cache.size");
    Volume volume = site.volumes.get(V0);
    assertThat(volume.cached()).isFalse();
    assertThat(volume.cachedBytes())
        .isBetween(site.cacheBytesOnDisk() * 99 / 100, site.cacheBytesOnDisk())
        .isPositive();
    assertThat(lines("not cached"))
        .singleElement()
        .returns(volume.cachedBytes(), VolumeLine::cachedBytes);
    assertThat(site.status().cache().volumes()).isOne();
    assertThat(explain(V0)).contains(" of them, with " + Sizes.format(volume.cachedBytes()));
    assertThat(
            selections.act(Selections.Act.EVICT, "volser = V00000", 9, false, Progress.NONE).done())
        .containsExactly(V0);
    assertThat(site.volumes.get(V0).cachedBytes()).isZero();
  }

  @Test
  void oneDamagedSegmentDamagesTheCopyByName() throws IOException {
    start(TWO, new MemoryBackstore());
    site.put(V0, TAPE);
    site.sendAway(V0);
    site.engine.queues().hold(ALL);
    CopyId bad = numbered(site.local).get(3);
    site.local.copies.remove(bad);
    assertThat(site.contents(V0)).containsExactly(TAPE);
    assertThat(site.volumes.get(V0).copies())
        .satisfiesExactly(
            local ->
                assertThat(local)
                    .returns(Volume.CopyState.DAMAGED, Volume.Copy::state)
                    .extracting(Volume.Copy::problem)
                    .asString()
                    .startsWith("segment " + bad.generation()),
            second -> assertThat(second).returns(Volume.CopyState.STORED, Volume.Copy::state));
    assertThat(select("copied or backstore = local")).isEmpty();
    assertThat(lines("copies = 1 and backstore = second"))
        .singleElement()
        .returns(List.of("second"), VolumeLine::backstores)
        .returns(List.of("local"), VolumeLine::missing);
    assertThat(explain(V0))
        .contains(
            "in local is damaged: segment " + bad.generation(),
            "The copy to local waits: its queue is paused");
  }

  @Test
  void oneSegmentInDoubtShowsInItsCopy() throws Exception {
    start(TINY);
    site.put(V0, TAPE);
    site.sendAway(V0);
    GenerationId doubted = numbered(site.local).get(3).generation();
    site.sql("UPDATE copy SET problem = 'unread' WHERE generation = '" + doubted + "'");
    assertThat(site.volumes.get(V0).copies())
        .singleElement()
        .returns(Volume.CopyState.STORED, Volume.Copy::state)
        .returns("segment " + doubted + ": unread", Volume.Copy::problem);
  }

  @Test
  void aBackstoreThatHasOnlySomeSegmentsHasNoStoredCopy() throws IOException {
    start(TINY, new MemoryBackstore());
    site.put(V0, TAPE);
    site.sendAway(V0);
    site.engine.queues().hold(ALL);
    site.writePolicy(TINY.replace("}}", ", copies: [second]}}"));
    site.restart();
    append(V0, 100);
    assertThat(site.volumes.get(V0).copies())
        .satisfiesExactly(
            local ->
                assertThat(local)
                    .returns(Volume.CopyState.PENDING, Volume.Copy::state)
                    .extracting(Volume.Copy::problem)
                    .asString()
                    .startsWith("it has only"),
            second -> assertThat(second).returns(Volume.CopyState.PENDING, Volume.Copy::state));
    assertThat(lines("copies = 0").get(0).usage())
        .singleElement()
        .returns("local", VolumeLine.Usage::backstore);
  }

  @Test
  void sharedSegmentsCountOnce() throws IOException {
    start(TINY);
    shareBetweenTwoVolumes();
    append(V0, 9000);
    append(V0, 9001);
    site.volumes.migrate(V0, Progress.NONE);
    long older = site.volumes.get(V1).storedBytes();
    Volume newer = site.volumes.get(V0);
    assertThat(site.status().cache().volumes()).isEqualTo(2);
    assertThat(newer.held()).hasSize(2).allMatch(held -> held.storedBytes() < 30_000);
    assertThat(lines(""))
        .extracting(line -> line.usage().get(0).bytes())
        .satisfiesExactly(
            own -> assertThat(own).isBetween(25_000L, 45_000L),
            whole -> assertThat(whole).isEqualTo(older));
    long used = lines("").stream().mapToLong(line -> line.usage().get(0).bytes()).sum();
    assertThat(
            site.engine
                .reporting()
                .chargeback()
                .charges(Span.parse("today", ZonedDateTime.now(ZoneOffset.UTC))))
        .filteredOn(charge -> charge.resource() == Chargeback.Resource.GIGABYTE_DAYS)
        .singleElement()
        .matches(charge -> charge.quantity().compareTo(BigDecimal.valueOf(used, 9)) == 0);

    long counted = used + heldBytes();
    assertThat(counted).isBetween(bytesIn(site.local) * 9 / 10, bytesIn(site.local));
    site.volumes.scratch(V0, false);
    assertThat(older + heldBytes()).isEqualTo(counted);
  }

  private long heldBytes() {
    return site.volumes.get(V0).held().stream().mapToLong(Volume.Held::storedBytes).sum();
  }

  @Test
  void generationsOnTheirWayOutAreNotOffered() throws Exception {
    start(TINY);
    site.put(V0, TAPE);
    site.engine.queues().hold(ALL);
    append(V0, 10);
    assertThat(site.volumes.get(V0).held()).hasSize(1);
    site.sql("UPDATE generation SET held_since = 0 WHERE state = 'REPLACED'");
    assertThat(site.volumes.get(V0).held()).isEmpty();
    assertThat(explain(V0)).doesNotContain("earlier data");
    assertThat(site.admin().locks().legalHold(V0, "audit").volume().held()).hasSize(1);
  }

  @Test
  void aVolumeSurvivesALossIfEachSegmentDoes() throws IOException {
    start(TWO, new Cartridges());
    site.put(V0, TAPE);
    site.sendAway(V0);
    Recovery recovery = site.admin().recovery();
    assertThat(recovery.loss("second", "EVEN").survivors())
        .containsExactly(new Recovery.Survivor(V0, List.of("local")));
    assertThat(recovery.loss("second", "NONE"))
        .returns(0L, Recovery.Loss::surviving)
        .returns(0L, Recovery.Loss::lost);

    site.engine.queues().hold(ALL);
    site.local.copies.remove(
        numbered(site.local).stream()
            .filter(id -> Cartridges.of(id.generation()).equals("OTHER"))
            .findFirst()
            .orElseThrow());
    site.engine.placement().compare("local");
    await().until(() -> site.volumes.get(V0).safety() == Volume.Safety.SHORT);
    assertThat(recovery.loss("second", "EVEN").survivors())
        .singleElement()
        .extracting(Recovery.Survivor::copies)
        .isEqualTo(List.of("local", "second"));
    assertThat(recovery.loss("second", "OTHER").casualties())
        .extracting(Recovery.Casualty::volser)
        .containsExactly(V0);
    assertThat(recovery.loss("second", null).lost()).isOne();
    assertThat(recovery.loss("local", null).surviving()).isOne();
  }

  @Test
  void theRecoveryPointAndTheBacklogCountAMountedVolume() throws IOException {
    start(TINY + "cache: {idleCopy: 1d}");
    Peers peers = site.admin().peers();
    assertThat(site.status().recoveryPoint()).isNull();
    site.engine.queues().hold(ALL);
    Instant before = Instant.now().minusSeconds(1);
    Tape drive = site.open(V0);
    TestSite.write(drive, TAPE);
    TestSite.write(drive, MARK);
    site.pass(Duration.ofMinutes(10));
    assertThat(site.status().recoveryPoint().time()).isBetween(before, Instant.now());
    assertThat(site.status().recoveryPoint().ageSeconds()).isBetween(600L, 720L);
    Peers.Backlog backlog = peers.backlogs().get(0);
    assertThat(backlog)
        .returns(1L, Peers.Backlog::volumes)
        .returns(1L, Peers.Backlog::mounted)
        .returns(site.count("generation"), Peers.Backlog::segments)
        .returns(site.status().recoveryPoint().time(), Peers.Backlog::oldest);
    assertThat(backlog.bytes()).isBetween(150_000L, 155_000L);

    site.engine.queues().release(ALL);
    await().until(() -> peers.backlogs().get(0).segments() == 1);
    assertThat(site.status().recoveryPoint()).isNotNull();
    peers.catchUp("local", Progress.NONE);
    assertThat(peers.backlogs()).containsExactly(new Peers.Backlog("local", 0, 0, null, 0));
    assertThat(site.status().recoveryPoint()).isNull();
    assertThat(site.volumes.get(V0).drives()).hasSize(1);
  }

  private Health.Check cacheCheck() {
    return site.engine.reporting().health().check().items().stream()
        .filter(check -> check.check().equals("cache"))
        .findFirst()
        .orElseThrow();
  }

  private List<String> warningsOf(String policy) throws IOException {
    Path candidate = Files.writeString(folder.resolve("candidate.yaml"), policy);
    return new OfflineSite(site.home)
        .checkPolicy(candidate, Assertions::fail)
        .orElseThrow()
        .warnings();
  }

  @Test
  void aCacheThatIsTooSmallForItsDrivesSaysSo() throws IOException {
    start("cache: {size: 32MiB}");
    assertThat(warningsOf("")).isEmpty();
    assertThat(warningsOf("cache: {size: 256MiB}")).isEmpty();
    assertThat(warningsOf("cache: {size: 255MiB}"))
        .singleElement()
        .asString()
        .contains("too small for the 16 drive(s)", "256MiB");
    site.open(V0);
    site.open(V1);
    assertThat(cacheCheck().level()).isEqualTo(Health.Level.OK);
    Tape third = site.open(V2);
    assertThat(cacheCheck().level()).isEqualTo(Health.Level.WARNING);
    assertThat(cacheCheck().cause()).contains("too small for the 3 drive(s) in use");
    assertThat(cacheCheck().remedy()).contains("cache.size", "48MiB");
    third.unload();
    assertThat(cacheCheck().level()).isEqualTo(Health.Level.OK);
  }
}
