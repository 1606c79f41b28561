package dev.capstan.tms.tests;

import static dev.capstan.tms.tests.TmsSite.volser;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Sync;
import dev.capstan.api.Tape;
import dev.capstan.api.Tms;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistration;
import dev.capstan.engine.plugin.PluginRegistry;
import dev.capstan.sdk.testkit.Settings;
import dev.capstan.tms.retention.RetentionAdapter;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SyncTest {
  private static final String EVERYTHING = "V00000\nV00001\nV00002\nV00003\nV00004\nV00005\n";

  private TmsSite site;

  @BeforeEach
  void start(@TempDir Path home) throws IOException {
    site = TmsSite.used(home);
  }

  @AfterEach
  void stop() {
    site.close();
  }

  private Sync apply(String adapter, String feed) {
    return site.apply(adapter, feed, null, false);
  }

  @Test
  void eachSkipHasItsReasonAndUndoBringsTheRestBack() {
    site.write(volser(3));
    Instant asOf = site.clock.instant().plusSeconds(1);
    site.pass(Duration.ofMinutes(1));
    site.write(volser(4));
    site.engine.volumes().protect(VolserRange.parse("V00002"), true);
    Tape tape = site.mount(volser(1));
    Sync sync =
        site.apply("list", "V00000\nV00001\nV00002\nV00003\nV00004\nV00050\nX00000\n", asOf, false);
    tape.unload();

    assertThat(sync.scratched()).containsExactly(volser(0));
    assertThat(sync.skipped())
        .extracting(Sync.Skipped::reason)
        .containsExactly(
            "mounted, or otherwise in use",
            "protected",
            "younger than minAge",
            "used since the feed was made",
            "already scratch",
            "unknown");
    assertThat(site.privateCount()).isEqualTo(5);
    assertThat(site.tms.decisions(volser(2)))
        .singleElement()
        .satisfies(decision -> assertThat(decision.line()).isEqualTo(3));
    assertThat(site.tms.reconcile("list").unknownThere()).containsExactly(volser(5));
    assertThat(site.tms.undo(sync.id(), false).restored()).containsExactly(volser(0));
    assertThat(site.privateCount()).isEqualTo(6);
  }

  @Test
  void aVolserThatLostItsZerosGetsAHint(@TempDir Path home) throws IOException {
    try (TmsSite numeric = new TmsSite(home, "{default: {ranges: [000100-000999]}}")) {
      numeric.write(new Volser("000101"));
      numeric.pass(Duration.ofHours(2));
      Sync sync = numeric.apply("list", "101\r\n7\r\n", null, true);
      assertThat(sync.scratched()).isEmpty();
      assertThat(sync.skipped())
          .extracting(Sync.Skipped::reason)
          .containsExactly(
              "unknown; 000101 exists, so a spreadsheet may have dropped its leading zeros",
              "unknown");
    }
  }

  @Test
  void aHugeFieldIsRefused() {
    site.engine.plugins().adapters().add("csv", SampleFeeds.CSV.adapter());
    assertThatThrownBy(
            () -> apply("csv", "volser,status,dsn\nV00000,scratch," + "A".repeat(30_000) + "\n"))
        .hasMessageContaining("record 2: a field is over the limit");
  }

  @Test
  void onlyFourFeedsAreReadAtATime() {
    AtomicInteger reading = new AtomicInteger();
    CompletableFuture<Boolean> go = new CompletableFuture<>();
    TmsAdapter slow =
        (feed, each) -> {
          reading.incrementAndGet();
          go.join();
          return new TmsAdapter.Summary(null, false, List.of(), List.of());
        };
    site.engine.plugins().adapters().add("slow", slow);
    List<Thread> senders =
        Stream.generate(
                () -> new Thread(() -> site.tms.preview("slow", InputStream.nullInputStream(), 1)))
            .limit(7)
            .toList();
    senders.forEach(Thread::start);
    try {
      await()
          .until(
              () ->
                  reading.get() == 4
                      && senders.stream()
                              .filter(each -> each.getState() == Thread.State.WAITING)
                              .count()
                          == 3);
    } finally {
      go.complete(true);
    }
    await().until(() -> reading.get() == 7 && senders.stream().noneMatch(Thread::isAlive));
  }

  @Test
  void aReplayFreesNothingNew() {
    assertThat(apply("list", "V00000\n").scratchedCount()).isOne();
    site.write(volser(0));
    site.pass(Duration.ofHours(2));
    assertThat(apply("list", "V00000\n").skipped())
        .extracting(Sync.Skipped::reason)
        .containsExactly("used since the feed was made");
  }

  @Test
  void aStaleOrOlderFeedNeedsForce() {
    Instant then = site.clock.instant().minusSeconds(60);
    apply("list", "V00000\n");
    assertThatThrownBy(() -> site.apply("list", "V00001\n", then, false))
        .hasMessageContaining("older than the last");
    site.pass(Duration.ofDays(4));
    assertThatThrownBy(() -> site.apply("list", "V00001\n", then, false))
        .hasMessageContaining("stale");
    assertThat(site.isPrivate(1)).isTrue();
    assertThat(site.apply("list", "V00001\n", then, true).scratched()).containsExactly(volser(1));
  }

  @Test
  void aLiveMemberKeepsItsSetAndFactsAreKept() {
    site.engine.plugins().adapters().add("csv", SampleFeeds.CSV.adapter());
    Sync sync =
        apply(
            "csv",
            "volser,status,first,vault\nV00000,scratch,V00000,\nV00001,private,V00000,DR1\n");
    assertThat(sync.skipped())
        .extracting(Sync.Skipped::reason)
        .containsExactly("part of a set that is still live on V00001");
    assertThat(site.engine.volumes().get(volser(1)).tms().vault()).isEqualTo("DR1");
  }

  @Test
  void anEmptyFeedAndAnotherPoolsAdapterChangeNothing() {
    site.engine
        .plugins()
        .adapters()
        .add(
            new PluginRegistration<>(
                "confined", "custom", null, Set.of("other"), SampleFeeds.LIST::adapter));
    assertThat(apply("list", "").warnings()).singleElement().asString().contains("empty");
    assertThat(apply("confined", "V00000\n").skipped())
        .extracting(Sync.Skipped::reason)
        .containsExactly("outside the adapter's pools");
    assertThat(site.privateCount()).isEqualTo(6);
  }

  @ParameterizedTest
  @CsvSource({
    "throws,failed with",
    "hangs,stopped answering",
    "leaves,was stopped",
    "frees all,needs force"
  })
  void aFaultyAdapterFreesNothing(String fault, String message) {
    site.engine
        .plugins()
        .adapters()
        .add(
            "faulty",
            new TmsAdapter() {
              @Override
              public Summary read(Feed feed, Consumer<TmsVolume> each) {
                for (int i = 0; i < (fault.equals("frees all") ? 6 : 1); i++) {
                  each.accept(
                      new TmsVolume(i + 1, volser(i), TmsVolume.Status.SCRATCH, TmsFacts.NONE));
                }
                switch (fault) {
                  case "throws" -> throw new NoClassDefFoundError("its library");
                  case "hangs" -> await().until(() -> false);
                  case "leaves" ->
                      site.engine
                          .plugins()
                          .adapters()
                          .remove(
                              site.engine.plugins().adapters().find("faulty").orElseThrow(), true);
                  default -> {}
                }
                return new Summary(null, false, List.of(), List.of());
              }
            });
    assertThatThrownBy(() -> apply("faulty", "x"))
        .isInstanceOf(CapstanException.class)
        .hasMessageContaining(message);
    assertThat(site.privateCount()).isEqualTo(6);
  }

  @Test
  void anAdapterThatIsSwappedWhileTheFeedArrivesHandsItToItsSuccessor() {
    PluginRegistry<TmsAdapter> adapters = site.engine.plugins().adapters();
    GuardedPlugin<TmsAdapter> old = adapters.add("swapped", scratching(volser(0)));
    InputStream feed =
        new InputStream() {
          @Override
          public int read() {
            if (!old.isLeaving()) {
              adapters.remove(old, true);
              adapters.add("swapped", scratching(volser(1)));
            }
            return -1;
          }
        };
    Sync sync =
        site.engine.tms().sync("swapped", feed, new Tms.Options(false, false, null, "a test"));
    assertThat(sync.scratched()).containsExactly(volser(1));
  }

  private static TmsAdapter scratching(Volser volser) {
    return (feed, each) -> {
      each.accept(new TmsVolume(1, volser, TmsVolume.Status.SCRATCH, TmsFacts.NONE));
      return new TmsAdapter.Summary(null, false, List.of(), List.of());
    };
  }

  @ParameterizedTest
  @CsvSource({
    "/ age=10d,6",
    "/ age=40d,0",
    "/ unused=10d,6",
    "/ permanent; / age=1d,0",
    "/ label,0",
    "/ cycles=1,0",
    "PROD./ age=1d,0"
  })
  void retentionExpiresUnlabelledVolumesOnlyByAgeOrUse(String rules, long expired) {
    site.engine
        .plugins()
        .adapters()
        .add(
            "rules",
            new RetentionAdapter(
                Settings.of(RetentionAdapter.Config.class, "rules=" + rules),
                site.engine.volumes(),
                site.clock));
    site.pass(Duration.ofDays(30));
    assertThat(site.apply("rules", "", null, true).scratchedCount()).isEqualTo(expired);
  }

  /** V00000 is mounted and V00001 protected throughout. V00002 and V00003 are written in a race. */
  @Test
  void noDamagedFeedOrRaceFreesWhatIsInUseProtectedOrNewer() {
    Random random = new Random(5);
    Tape mounted = site.mount(volser(0));
    site.engine.volumes().protect(VolserRange.parse("V00001"), true);
    long freed = 0;
    for (int round = 0; round < 60; round++) {
      site.pass(Duration.ofHours(2));
      Instant asOf = site.clock.instant().minusSeconds(1);
      byte[] feed =
          Arrays.copyOf(
              EVERYTHING.getBytes(UTF_8),
              EVERYTHING.length() - random.nextInt(3) * random.nextInt(10));
      if (random.nextInt(3) == 0) {
        feed[random.nextInt(feed.length)] ^= (byte) (1 << random.nextInt(8));
      }
      long delay = random.nextInt(30_000_000);
      CompletableFuture<Void> host =
          CompletableFuture.runAsync(
              () -> {
                LockSupport.parkNanos(delay);
                site.write(volser(2));
                site.write(volser(3));
              });
      try {
        freed +=
            site.apply(
                    "list",
                    new String(feed, ISO_8859_1) + "\n".repeat(random.nextInt(2) * round),
                    asOf,
                    true)
                .scratchedCount();
      } catch (CapstanException e) {
        assertThat(e.reason()).isEqualTo(CapstanException.Reason.BAD_FEED);
      }
      host.join();
      assertThat(IntStream.range(0, 4).filter(site::isPrivate)).as("round %d", round).hasSize(4);
    }
    mounted.unload();
    assertThat(freed).as("races that a sync won").isGreaterThan(2);
  }
}
