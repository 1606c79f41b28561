package dev.capstan.engine;

import static dev.capstan.engine.TestSite.A00;
import static dev.capstan.engine.TestSite.MARK;
import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.V2;
import static dev.capstan.engine.TestSite.blocks;
import static dev.capstan.engine.TestSite.image;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static dev.capstan.engine.TestSite.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.Volumes;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CacheTest extends SiteTest {
  private static final String SMALL = "cache: {size: 8MiB}";
  private static final String CACHE_ONLY = SMALL + "\ngroups: {default: {cacheOnly: true}}";
  private static final byte[][] THREE_MB = blocks(30, 100_000);

  private CompletableFuture<Void> pausedWriter() {
    site.local.away = true;
    site.put(V0, THREE_MB);
    site.put(V1, THREE_MB);
    site.drives.mount(A00, new MountRequest.Specific(V2, MountRequest.Access.WRITE), Progress.NONE);
    Tape tape = site.drives.open(A00, "test");
    write(tape, noise(80), MARK);
    CompletableFuture<Void> writer = CompletableFuture.runAsync(() -> write(tape, THREE_MB));
    await().until(() -> site.drives.get(A00).state() == DriveStatus.State.PAUSED);
    return writer;
  }

  @Test
  void theLeastRecentlyUsedLeavesFirst() throws IOException {
    start(SMALL);
    for (Volser volser : List.of(V0, V1)) {
      site.put(volser, THREE_MB);
      site.volumes.migrate(volser, Progress.NONE);
    }
    site.pass(Duration.ofMinutes(1));
    site.open(V0).unload();
    site.put(V2, THREE_MB);
    assertThat(Stream.of(V0, V1, V2).map(volser -> site.volumes.get(volser).cached()))
        .containsExactly(true, false, true);
    assertThat(site.contents(V1)).containsExactly(THREE_MB);
    assertThat(site.cacheBytesOnDisk()).isLessThan(8 << 20);
  }

  @Test
  void aFullCachePausesAWriterSaysWhyAndLetsItGoOn() throws IOException {
    start(SMALL);
    CompletableFuture<Void> writer = pausedWriter();
    assertThat(site.drives.get(A00).detail()).contains("cache is full");
    assertThat(site.status().warnings())
        .anyMatch(warning -> warning.contains("1 writer(s) are paused"));
    assertThat(refusal(Reason.CONFLICT, () -> site.volumes.evict(V0)))
        .contains("copy in local is not stored");
    site.local.away = false;
    writer.join();
    site.drives.unload(A00, true);
    assertThat(site.contents(V2)).hasSize(32);
  }

  @Test
  void aForcedUnloadEndsAPauseAndKeepsWhatWasWritten() throws IOException {
    start(SMALL);
    CompletableFuture<Void> writer = pausedWriter();
    long written = site.drives.get(A00).position().block();
    site.drives.unload(A00, true);
    assertThatThrownBy(writer::join).hasMessageContaining("drive 0A00 was unloaded");
    assertThat(site.contents(V2)).hasSize((int) written).startsWith(noise(80), MARK);
  }

  @Test
  void writersOfVolumesThatGetNoCopyGetAnEarlyEndOfTape() throws IOException {
    start(CACHE_ONLY);
    List<Tape> tapes = List.of(site.open(V0), site.open(V1));
    List<Tape> writing = new ArrayList<>(tapes);
    // No two blocks are alike. Frames that compress give room back, at a time of their own.
    AtomicInteger length = new AtomicInteger(32_000);
    while (!writing.isEmpty()) {
      writing.forEach(tape -> write(tape, noise(length.incrementAndGet())));
      writing.removeIf(Tape::earlyWarning);
    }
    tapes.forEach(tape -> write(tape, MARK, noise(80), MARK));
    assertThat(refusal(Reason.END_OF_TAPE, () -> write(tapes.get(0), THREE_MB)))
        .contains("cannot hold this volume");
    tapes.forEach(Tape::unload);
    assertThat(site.cacheBytesOnDisk()).isBetween(7L << 20, (8L << 20) + 4096);
  }

  @Test
  void overwritingAVolumeDoesNotNeedRoomForItsOldData() throws IOException {
    start(SMALL);
    site.put(V0, blocks(60, 100_000));
    Tape tape = site.open(V0);
    write(tape, blocks(60, 100_001));
    assertThat(tape.earlyWarning()).isFalse();
  }

  @Test
  void anImageLargerThanTheCacheThatGetsNoCopyIsRefusedAndLeavesNothing() throws IOException {
    start(CACHE_ONLY);
    InputStream image = new ByteArrayInputStream(image(ImageFormat.AWS, blocks(90, 100_000)));
    assertThat(
            refusal(
                Reason.NO_SPACE,
                () ->
                    site.volumes.importImage(image, new Volumes.ImportOptions(null, null, false))))
        .contains("raise cache.size");
    assertThat(site.cacheFiles()).isEmpty();
    assertThat(site.status().cache().used()).isZero();
  }

  @Test
  void aWriterThatOutrunsItsBackstoreIsNotCalledPaused() throws IOException {
    start(SMALL + "\nbackstores: {local: {bandwidth: 4MiB}}");
    Tape tape = site.open(V0);
    write(tape, THREE_MB);
    await().until(() -> site.status().backstores().get(0).stored() > 0);
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(() -> write(tape, blocks(120, 100_100)));
    await()
        .until(
            () ->
                site.drives.list().stream()
                    .anyMatch(drive -> drive.state() == DriveStatus.State.PAUSED));
    assertThat(site.status().cache().pausedWriters()).isZero();
    writer.join();
    assertThat(tape.earlyWarning()).isFalse();
  }
}
