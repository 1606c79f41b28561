package dev.capstan.engine;

import static dev.capstan.engine.TestSite.MARK;
import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.image;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static dev.capstan.engine.TestSite.write;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Locks;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.Tms;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.TmsAdapter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LockTest extends SiteTest {
  private Locks locks() {
    return site.admin().locks();
  }

  private void tryEveryWayToAlter(Volser volser) throws IOException {
    byte[] image = image(ImageFormat.AWS, noise(3));
    for (MountRequest.Access access :
        List.of(MountRequest.Access.WRITE, MountRequest.Access.OVERWRITE)) {
      Tape tape = site.drives.open(new MountRequest.Specific(volser, access), "test");
      site.volumes.protect(VolserRange.of(volser), false);
      assertThat(tape.status().writeProtected() || tape.status().writeOnce()).isTrue();
      for (Runnable change :
          List.<Runnable>of(() -> write(tape, noise(1)), tape::erase, () -> tape.writeMarks(1))) {
        refusal(tape.status().writeOnce() ? Reason.WRITE_ONCE : Reason.WRITE_PROTECTED, change);
      }
      tape.unload();
    }
    refusal(Reason.WRITE_PROTECTED, () -> site.volumes.scratch(volser, false));
    refusal(
        Reason.CONFLICT,
        () ->
            site.volumes.importImage(
                new ByteArrayInputStream(image), new Volumes.ImportOptions(volser, null, false)));
    refusal(Reason.CONFLICT, () -> locks().purge(volser, false));
    refusal(Reason.CONFLICT, () -> locks().lock(volser, "1h", false, false));
    refusal(Reason.WRITE_PROTECTED, () -> site.engine.placement().regroup(volser, "default"));
    site.engine
        .plugins()
        .adapters()
        .add(
            "tms",
            (feed, each) -> {
              each.accept(new TmsVolume(1, volser, TmsVolume.Status.SCRATCH, TmsFacts.NONE));
              return new TmsAdapter.Summary(null, false, List.of(), List.of());
            });
    site.pass(Duration.ofDays(2));
    assertThat(
            site.engine
                .tms()
                .sync(
                    "tms",
                    new ByteArrayInputStream(UUID.randomUUID().toString().getBytes(US_ASCII)),
                    new Tms.Options(true, true, null, "test"))
                .skipped())
        .singleElement()
        .matches(skipped -> skipped.reason().startsWith("locked"));
    site.engine.placement().reconcile(VolserFilter.all(), true);
    site.engine.step();
    assertThat(site.contents(volser)).containsExactly(noise(9), MARK);
    assertThat(site.local.copies).hasSize(1);
  }

  /**
   * Report 23 of the field reports: a protected volume says so, and refuses overwrite, erase and
   * import.
   */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void nothingAltersALockedVolumeAfterARestartOrARebuild(boolean writeOnce) throws IOException {
    start("");
    site.put(V0, noise(9), MARK);
    site.sendAway(V0);
    assertThat(locks().lock(V0, "30d", writeOnce, false).warnings()).isEmpty();
    site.stores.put("far", new MemoryBackstore());
    site.writePolicy("groups: {default: {copies: [far]}}");
    site.restart();
    tryEveryWayToAlter(V0);
    site.restart();
    tryEveryWayToAlter(V0);
    site.close();
    site.loseCatalog();
    TestSite.clear(site.home.resolve("cache"));
    site.start();
    site.rebuild();
    tryEveryWayToAlter(V0);
    site.pass(Duration.ofDays(30));
    assertThat(site.volumes.scratch(V0, false).state()).isEqualTo(Volume.State.SCRATCH);
  }

  @Test
  void aWriteOnceGroupLocksWhatIsWrittenAndAllowsOnlyAppending() throws IOException {
    start("groups: {default: {lockFor: 7y}}");
    site.put(V0, noise(9), MARK, MARK);
    Instant first = site.volumes.get(V0).lock().until();
    site.pass(Duration.ofDays(1));
    Tape tape = site.open(V0);
    tape.spaceFiles(1);
    write(tape, noise(10), MARK);
    tape.locate(2);
    refusal(Reason.WRITE_ONCE, () -> write(tape, noise(1)));
    tape.unload();
    assertThat(site.contents(V0)).containsExactly(noise(9), MARK, noise(10), MARK);
    assertThat(site.volumes.get(V0).lock().until()).isAfter(first.plus(Duration.ofHours(23)));
    site.sendAway(V0);
    site.pass(Duration.ofDays(4));
    await().until(() -> site.volumes.get(V0).held().isEmpty());
    assertThat(refusal(Reason.WRITE_PROTECTED, () -> site.volumes.scratch(V0, false)))
        .contains("is locked until");
  }

  @Test
  void aLegalHoldKeepsHeldDataAndAPurgeDeletesItOnceThatIsLifted() throws IOException {
    start("");
    site.put(V0, noise(9));
    site.sendAway(V0);
    site.put(V0, noise(10));
    site.volumes.migrate(V0, Progress.NONE);
    site.volumes.scratch(V0, false);
    locks().legalHold(V0, "case 17");
    site.pass(Duration.ofDays(10));
    site.engine.step();
    assertThat(refusal(Reason.WRITE_PROTECTED, () -> locks().purge(V0, false))).contains("case 17");
    site.pass(Duration.ofDays(-10));
    locks().legalHold(V0, null);
    assertThat(locks().purge(V0, true).generations()).hasSize(2);
    assertThat(site.local.copies).hasSize(2);
    assertThat(locks().purge(V0, false).warnings()).isEmpty();
    assertThat(site.local.copies).isEmpty();
    assertThat(site.cacheFiles()).isEmpty();
    assertThat(site.volumes.get(V0).held()).isEmpty();
  }

  @Test
  void aDateMustBeClearAndAhead() throws IOException {
    start("");
    site.put(V0, noise(9));
    for (String date :
        List.of("2001-01-01", "31.12.2040", "01/02/2040", "2040-02-30", "9999-01-01", "0")) {
      refusal(Reason.INVALID, () -> locks().lock(V0, date, false, false));
    }
    assertThat(locks().lock(V0, "2090-12-31", false, true).volume().lock())
        .isEqualTo(VolumeLock.NONE);
    assertThat(locks().lock(V0, "2090-12-31", false, false).volume().lock().until())
        .isEqualTo("2091-01-01T00:00:00Z");
  }
}
