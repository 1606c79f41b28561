package dev.capstan.engine;

import static dev.capstan.engine.TestSite.MARK;
import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static dev.capstan.engine.TestSite.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Nodes;
import dev.capstan.api.Progress;
import dev.capstan.api.Queues;
import dev.capstan.api.Tape;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.database.CatalogSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Nodes in one JVM, on real PostgreSQL. */
@EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
class ComplexTest extends SiteTest {
  private TestSite other;

  private void startBoth() throws IOException {
    start("");
    other =
        new TestSite(
            folder.resolve("other"),
            "",
            fresh -> {
              fresh.url = site.url;
              fresh.stores.put("local", site.local);
            });
  }

  @AfterEach
  void stopOther() {
    if (other != null) {
      other.close();
    }
  }

  /**
   * As if the first node had stood still for longer than its lease. Its heartbeat is the next thing
   * that it does.
   */
  private <T> T whileFirstSeemsDown(Callable<T> act) {
    return await()
        .ignoreExceptions()
        .until(
            () -> {
              site.sql("UPDATE node SET lease_until = 0 WHERE id = 0");
              return act.call();
            },
            result -> true);
  }

  @Test
  void aVolumeWrittenOnOneNodeIsReadOnAnotherAndHasOneWriter() throws IOException {
    startBoth();
    assertThat(other.status().site()).isEqualTo(site.status().site());
    Tape tape = site.open(V0);
    write(tape, noise(5));
    assertThat(refusal(Reason.BUSY, () -> other.open(V0))).contains("of node node0");
    tape.unload();
    assertThat(other.contents(V0)).containsExactly(noise(5));
    Tape more = other.open(V0);
    more.spaceToEnd();
    write(more, noise(6));
    more.unload();
    assertThat(site.contents(V0)).containsExactly(noise(5), noise(6));
    site.volumes.evict(V0);
    assertThat(other.volumes.get(V0).cached()).isTrue();
    other.volumes.scratch(V0, false);
    site.pass(Duration.ofDays(4));
    other.pass(Duration.ofDays(4));
    await()
        .until(
            () ->
                site.cacheFiles().isEmpty()
                    && other.cacheFiles().isEmpty()
                    && site.local.copies.isEmpty());
  }

  @Test
  void protectionFromOneNodeReachesATapeThatIsMountedOnAnother() throws IOException {
    startBoth();
    Tape tape = site.open(V0);
    write(tape, noise(5));
    other.volumes.protect(VolserRange.of(V0), true);
    await().until(() -> tape.status().writeProtected());
    refusal(Reason.WRITE_PROTECTED, () -> write(tape, noise(6)));
    other.volumes.protect(VolserRange.of(V0), false);
    await().until(() -> !tape.status().writeProtected());
    write(tape, noise(7));
    tape.unload();
    assertThat(other.contents(V0)).containsExactly(noise(5), noise(7));
  }

  @Test
  void eachNodeSaysWhatTheOtherHasOfAVolume() throws IOException {
    startBoth();
    site.put(V0, noise(5));
    site.volumes.migrate(V0, Progress.NONE);
    assertThat(other.volumes.evict(V0).otherNodes())
        .containsExactly(new Volume.OnNode("node0", true, List.of()));
    Tape tape = site.open(V0);
    String drive = "drive " + tape.status().address();
    assertThat(site.volumes.get(V0).otherNodes()).isEmpty();
    assertThat(other.volumes.get(V0).otherNodes())
        .containsExactly(new Volume.OnNode("node0", true, List.of(drive)));
    assertThat(other.engine.placement().explain(V0).now())
        .contains(
            "It is in use by " + drive + " of node node0.",
            "It is cached on node0, but not on this node.");
    tape.unload();
    site.volumes.evict(V0);
    assertThat(other.volumes.get(V0).otherNodes()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRecallOfWhatAnotherNodePurgesSaysThatItIsGone(boolean copyStillReads) throws IOException {
    startBoth();
    site.put(V0, noise(5));
    site.sendAway(V0);
    Map<CopyId, byte[]> before = Map.copyOf(site.local.copies);
    site.local.beforeRead.set(
        () -> {
          other.volumes.scratch(V0, false);
          other.admin().locks().purge(V0, false);
          await().until(site.local.copies::isEmpty);
          if (copyStillReads) {
            site.local.copies.putAll(before);
          }
        });
    assertThat(refusal(Reason.NOT_FOUND, () -> site.volumes.recall(V0, List.of(), Progress.NONE)))
        .contains("there is no generation");
    await().until(() -> site.cacheFiles().isEmpty());
  }

  @Test
  void onlyOneNodeMakesTheSitesFirstKey() throws IOException {
    startBoth();
    site.admin().keys().export("site", text -> {});
    assertThat(refusal(Reason.UNAVAILABLE, () -> other.admin().keys().export("site", text -> {})))
        .contains("on another node");
    Path keys =
        Files.copy(site.home.resolve("secrets/site.keys"), other.home.resolve("secrets/site.keys"));
    other.admin().keys().export("site", text -> assertThat(keys).hasContent(text));
  }

  @Test
  void noScratchVolumeIsHandedOutTwice() throws IOException {
    startBoth();
    assertThat(
            IntStream.range(0, 40)
                .mapToObj(n -> n % 2 == 0 ? site : other)
                .parallel()
                .map(TestSite::putScratch))
        .doesNotHaveDuplicates();
  }

  @Test
  void whatOnlyADeadNodeHasIsRefusedByName() throws IOException {
    startBoth();
    site.put(V0, noise(5));
    site.sendAway(V0);
    site.engine.queues().hold(new Queues.Hold(null, null));
    site.put(V0, noise(6));
    site.close();
    assertThat(refusal(Reason.UNAVAILABLE, () -> other.open(V0)))
        .contains("V00000", "node0", "is down");
    assertThat(refusal(Reason.CONFLICT, () -> other.admin().nodes().remove("node0", false, false)))
        .contains("V00000");
    other.engine.queues().release(new Queues.Hold(null, null));
    site.start();
    assertThat(other.contents(V0)).containsExactly(noise(6));
  }

  @Test
  void afterTheDatabaseIsLostEachNodeBringsBackWhatOnlyItsCacheHas() throws IOException {
    startBoth();
    site.put(V1, noise(4));
    site.sendAway(V1);
    site.engine.queues().hold(new Queues.Hold(null, null));
    site.put(V0, noise(5));
    other.put(V1, noise(6));
    other.put(TestSite.V2, noise(7));
    other.close();
    site.close();
    site.loseCatalog();
    other.configure(site.url);
    site.start();
    site.rebuild();
    other.start();
    assertThat(other.rebuild().generations()).isEqualTo(2);
    assertThat(other.contents(V0)).containsExactly(noise(5));
    assertThat(site.contents(V1)).containsExactly(noise(6));
    assertThat(site.contents(TestSite.V2)).containsExactly(noise(7));
  }

  @Test
  void aNodeWhoseLeaseHasPassedCannotBeginToWrite() throws IOException {
    startBoth();
    site.put(V0, noise(5));
    site.sendAway(V0);
    Tape late = site.open(V0);
    Tape winner = whileFirstSeemsDown(() -> other.open(V0));
    write(winner, noise(6));
    winner.unload();
    assertThat(refusal(Reason.CONFLICT, () -> write(late, noise(7))))
        .contains("has passed to another");
    late.unload();
    assertThat(site.contents(V0)).containsExactly(noise(6));
  }

  @Test
  void whatARemovedNodeHadAcknowledgedIsKeptBesideTheVolume() throws IOException {
    startBoth();
    site.put(V0, noise(5));
    site.sendAway(V0);
    Tape late = site.open(V0);
    write(late, noise(7), MARK);
    whileFirstSeemsDown(() -> assertThat(refusalOf(() -> other.open(V0))).contains("is down"));
    whileFirstSeemsDown(() -> other.admin().nodes().remove("node0", true, false));
    other.put(V0, noise(6));
    assertThat(refusal(Reason.CONFLICT, late::unload)).contains("is held as generation");
    assertThat(other.contents(V0)).containsExactly(noise(6));
    site.restart();
    other.pass(Duration.ofDays(9));
    other.engine.step();
    assertThat(other.warnings()).contains("V00000 has a second version");
    GenerationId kept =
        other.volumes.get(V0).held().stream()
            .filter(held -> held.lock().legalHold() != null)
            .findFirst()
            .orElseThrow()
            .generation();
    other.volumes.unscratch(V0, kept, V1);
    assertThat(other.contents(V1)).containsExactly(noise(7), MARK);
  }

  private static String refusalOf(Runnable act) {
    String message = catchThrowableOfType(CapstanException.class, act::run).getMessage();
    if (!message.contains("is down")) {
      throw new IllegalStateException(message);
    }
    return message;
  }

  @Test
  void dutiesMoveAndADrainedNodeTakesNoMounts() throws IOException {
    startBoth();
    Nodes nodes = other.admin().nodes();
    String holder =
        await()
            .until(
                () ->
                    nodes.list().stream()
                        .filter(node -> node.duties().contains("backup"))
                        .map(Nodes.Node::name)
                        .toList(),
                names -> names.size() == 1)
            .get(0);
    nodes.drain(holder, true);
    assertThat(refusal(Reason.UNAVAILABLE, (holder.equals("node0") ? site : other)::putScratch))
        .contains("drained");
    await()
        .until(
            () ->
                nodes.list().stream()
                    .anyMatch(
                        node -> !node.name().equals(holder) && node.duties().contains("backup")));
    assertThat(site.warnings()).isEmpty();
  }

  private static String policyOf(TestSite node) {
    return node.engine.placement().policy().text();
  }

  @Test
  void anEditOfAnOldPolicyAndAFormerPolicyAreSetAside() throws IOException {
    startBoth();
    other.close();
    site.writePolicy("scratch: {hold: 30d}");
    await().until(() -> policyOf(site).contains("30d"));
    for (String old : List.of("scratch: {hold: 1s}", "")) {
      other.writePolicy(old);
      other.start();
      assertThat(policyOf(site)).contains("30d");
      assertThat(other.home.resolve("etc/site.yaml")).hasContent(policyOf(site));
      assertThat(other.home.resolve("etc/site.yaml.refused")).content().startsWith(old + "\n");
      assertThat(other.warnings()).contains("site.yaml.refused");
      other.close();
    }
    other.writePolicy("scratch: {hold: 40d}");
    other.start();
    await()
        .untilAsserted(
            () -> assertThat(site.home.resolve("etc/site.yaml")).content().contains("40d"));
  }

  @Test
  void aNodeFromBeforeTheOnePolicyKeepsItsOwnCacheAndDrives() throws Exception {
    startBoth();
    other.close();
    site.sql("DELETE FROM note WHERE name = 'POLICY_SEEN 1'");
    other.writePolicy("cache: {size: 9MiB}\ndrives: {addresses: 0B00}\nscratch: {hold: 1s}");
    other.start();
    site.writePolicy("cache: {size: 70MiB}\ngroups: {more: {}}");
    await()
        .until(
            () ->
                other.status().groups().contains("more")
                    && site.status().groups().contains("more"));
    assertThat(Stream.of(site, other).map(node -> node.status().cache().size() >> 20))
        .containsExactly(70L, 9L);
    assertThat(other.drives.list()).hasSize(1);
    Files.writeString(other.home.resolve("etc/node.yaml"), "scratch: {hold: 1s}");
    await().until(() -> other.warnings().contains("etc/node.yaml, line 1: scratch: unknown key"));
    assertThat(other.drives.list()).hasSize(1);
  }

  @Test
  void aNodeIsNotRemovedWhileTheCopiesOfWhatItCachesAreInDoubt() throws IOException {
    startBoth();
    site.put(V0, noise(5));
    site.volumes.migrate(V0, Progress.NONE);
    site.close();
    Nodes nodes = other.admin().nodes();
    site.local.away = true;
    assertThat(refusal(Reason.UNAVAILABLE, () -> nodes.remove("node0", false, false)))
        .contains("V00000");
    site.local.copies.clear();
    site.local.away = false;
    other.pass(Duration.ofSeconds(6));
    await().until(() -> !other.warnings().contains("away"));
    assertThat(refusal(Reason.CONFLICT, () -> nodes.remove("node0", false, false)))
        .contains("V00000");
    nodes.remove("node0", true, false);
    assertThat(other.status().atRisk().lostVolumes()).containsExactly(V0);
    site.start();
    assertThat(site.contents(V0)).containsExactly(noise(5));
    assertThat(other.status().atRisk().lost()).isZero();
  }

  @Test
  void aWrongPasswordStopsTheStartAndMakesNoEmbeddedCatalog() throws IOException {
    start("");
    site.close();
    Files.writeString(
        site.home.resolve(CatalogSettings.FILE),
        Postgres.settings(site.url).replace(Postgres.PASSWORD, "a-wrong-one"));
    assertThatThrownBy(site::start)
        .hasMessageContaining("password authentication failed")
        .hasMessageNotContaining("a-wrong-one");
    assertThat(site.home.resolve(Catalog.FILE)).doesNotExist();
    Files.writeString(
        site.home.resolve(CatalogSettings.FILE),
        Postgres.settings(site.url).replace("user =", "USER ="));
    site.start();
  }
}
