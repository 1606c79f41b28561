package dev.capstan.engine;

import static dev.capstan.engine.TestSite.MARK;
import static dev.capstan.engine.TestSite.V0;
import static dev.capstan.engine.TestSite.V1;
import static dev.capstan.engine.TestSite.blocks;
import static dev.capstan.engine.TestSite.noise;
import static dev.capstan.engine.TestSite.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Digest;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.tape.image.TapeSurvey;
import dev.capstan.tape.volume.SegmentIds;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Volumes of many segments. */
class SegmentTest extends SiteTest {
  private static final int MIB = 1 << 20;
  private static final String TINY = "groups: {default: {segmentSize: 16KiB}}\n";
  private final List<byte[]> tape = new ArrayList<>();

  private void writeAt(Tape drive, int block, byte[]... items) {
    drive.locate(block);
    TestSite.write(drive, items);
    tape.subList(block, tape.size()).clear();
    tape.addAll(List.of(items));
  }

  private void writeAt(int block, byte[]... items) {
    Tape drive = site.open(V0);
    writeAt(drive, block, items);
    drive.unload();
  }

  private void put(int count, int length) {
    writeAt(
        0,
        Stream.concat(Stream.of(blocks(count, length)), Stream.of(MARK, MARK))
            .toArray(byte[][]::new));
  }

  private void append(int length) {
    writeAt(tape.size() - 1, noise(length), MARK, MARK);
  }

  private Digest digest() throws IOException {
    TapeSurvey survey = new TapeSurvey();
    tape.forEach(
        item -> {
          if (item.length == 0) {
            survey.mark();
          } else {
            survey.block(ByteBuffer.wrap(item));
          }
        });
    return survey.digest();
  }

  private void check() throws IOException {
    Digest expected = digest();
    await().untilAsserted(() -> assertThat(site.volumes.get(V0).digest()).isEqualTo(expected));
    assertThat(site.contents(V0)).containsExactlyElementsOf(tape);
  }

  private List<CopyId> segments(MemoryBackstore store) {
    return store.copies.keySet().stream()
        .filter(id -> SegmentIds.isNumbered(id.generation()))
        .sorted(Comparator.comparing(CopyId::path))
        .toList();
  }

  private void rebuildFromCopies() throws IOException {
    site.close();
    site.loseCatalog();
    TestSite.clear(site.home.resolve("cache"));
    site.start();
    site.rebuild();
  }

  @Test
  void aVolumeOfManyTimesTheCacheGoesThroughIt() throws IOException {
    start("cache: {size: 2MiB}");
    Tape drive = site.open(V0);
    for (byte[] block : blocks(400, 60_000)) {
      drive.write(ByteBuffer.wrap(block));
      tape.add(block);
      assertThat(drive.earlyWarning()).isFalse();
      assertThat(site.cacheBytesOnDisk()).isLessThanOrEqualTo(2 * MIB);
    }
    assertThat(segments(site.local)).as("copied while it is mounted").hasSizeGreaterThan(30);
    drive.unload();
    check();
    site.volumes.importImage(
        new ByteArrayInputStream(TestSite.image(ImageFormat.AWS, tape.toArray(byte[][]::new))),
        new Volumes.ImportOptions(V1, null, false));
    assertThat(site.volumes.get(V1).digest()).isEqualTo(digest());
    site.sendAway(V0);
    site.sendAway(V1);
    rebuildFromCopies();
    check();
    assertThat(site.contents(V1)).containsExactlyElementsOf(tape);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4})
  void anyMixOfOverwritesEvictionsAndCrashesKeepsTheTape(int seed) throws IOException {
    start(TINY + "scratch: {hold: 0}");
    Random random = new Random(seed);
    put(20, 3000);
    for (int round = 0; round < 12; round++) {
      Tape drive = site.open(V0);
      for (int write = random.nextInt(3); write >= 0; write--) {
        int at =
            random.nextBoolean() ? tape.size() - random.nextInt(2) : random.nextInt(tape.size());
        writeAt(
            drive,
            at,
            Stream.concat(
                    Stream.of(blocks(random.nextInt(12), 1 + random.nextInt(6000))),
                    Stream.of(MARK, MARK))
                .toArray(byte[][]::new));
        int block = random.nextInt(tape.size());
        drive.locate(block);
        assertThat(Math.max(0, drive.read(ByteBuffer.allocate(8000))))
            .isEqualTo(tape.get(block).length);
      }
      if (random.nextInt(4) == 0) {
        site.restart();
      } else {
        drive.unload();
      }
      check();
      if (random.nextBoolean()) {
        site.sendAway(V0);
      }
    }
    site.sendAway(V0);
    rebuildFromCopies();
    check();
    site.volumes.scratch(V0, false);
    await().untilAsserted(() -> assertThat(site.local.copies).isEmpty());
    assertThat(site.count("generation")).isZero();
    await().untilAsserted(() -> assertThat(site.cacheFiles()).isEmpty());
  }

  @Test
  void anAppendAndASmallReadCostLittle() throws IOException {
    start("");
    put(800, 60_000);
    site.sendAway(V0);
    site.local.sent.set(0);
    site.local.fetched.set(0);
    Tape drive = site.open(V0);
    assertThat(site.local.fetched).as("by a mount").hasValue(0);
    drive.read(ByteBuffer.allocate(80));
    drive.locate(400);
    drive.read(ByteBuffer.allocate(80));
    drive.unload();
    assertThat(site.local.fetched.getAndSet(0)).isLessThan(6 * MIB);
    append(5);
    site.volumes.migrate(V0, Progress.NONE);
    assertThat(site.local.sent.get()).isLessThan(2 * MIB);
    assertThat(site.local.fetched.get()).isLessThan(6 * MIB);
    check();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void smallAppendsLeaveFewObjectsAndTheLatestAreHeld(boolean eachCopied) throws IOException {
    start("groups: {default: {copies: [{backstore: local, delay: 1h}]}}");
    put(50, 60_000);
    for (int i = 0; i < 60; i++) {
      append(1000 + i);
      if (eachCopied || i == 59) {
        site.volumes.migrate(V0, Progress.NONE);
      }
    }
    await()
        .until(
            () ->
                site.local.copies.size() == 2 + (eachCopied ? SegmentLifeCycle.APPENDS_HELD : 0)
                    && site.count("generation") == 2 + SegmentLifeCycle.APPENDS_HELD);
    assertThat(site.volumes.get(V0).held()).hasSize(SegmentLifeCycle.APPENDS_HELD);
    site.sendAway(V0);
    check();
  }

  @ParameterizedTest
  @ValueSource(strings = {"missing", "repeated", "foreign", "short"})
  void aBadSegmentIsReadFromAnotherCopyAndRepairedAlone(String fault) throws IOException {
    MemoryBackstore second = new MemoryBackstore();
    site =
        new TestSite(
            folder,
            "groups: {default: {segmentSize: 16KiB, copies: [local, second]}}",
            fresh -> fresh.stores.put("second", second));
    put(30, 5000);
    site.put(V1, blocks(30, 5000));
    site.sendAway(V0);
    site.sendAway(V1);
    List<CopyId> own = segments(site.local).stream().filter(id -> id.volser().equals(V0)).toList();
    CopyId bad = own.get(3);
    switch (fault) {
      case "missing" -> site.local.copies.remove(bad);
      case "repeated" -> site.local.copies.put(bad, site.local.copies.get(own.get(2)));
      case "foreign" ->
          site.local.copies.put(
              bad, site.local.copies.get(segments(site.local).get(own.size() + 3)));
      default -> site.local.copies.put(bad, Arrays.copyOf(site.local.copies.get(bad), 6000));
    }
    second.copies.remove(segments(second).get(5));
    int stored = site.local.stores.get();
    check();
    site.volumes.migrate(V0, Progress.NONE);
    assertThat(site.local.stores).hasValue(stored + 1);
    assertThat(site.volumes.get(V0).safety()).isEqualTo(Volume.Safety.SAFE);
  }

  @Test
  void aSegmentWithNoGoodCopyFailsByNameAndTheRestIsRead() throws IOException {
    start(TINY);
    put(30, 5000);
    site.sendAway(V0);
    CopyId gone = segments(site.local).get(3);
    byte[] bytes = site.local.copies.remove(gone);
    for (int pass = 0; pass < 2; pass++) {
      assertThat(
              refusal(
                  Reason.DAMAGED,
                  () ->
                      site.volumes.export(
                          V0, ImageFormat.AWS, OutputStream.nullOutputStream(), Progress.NONE)))
          .contains("V00000", gone.generation().toString());
      assertThat(site.volumes.get(V0).safety()).isEqualTo(Volume.Safety.LOST);
      assertThat(site.status().atRisk().lostVolumes()).containsExactly(V0);
      Tape drive = site.open(V0);
      drive.locate(20);
      assertThat(drive.read(ByteBuffer.allocate(6000))).isEqualTo(5020);
      drive.unload();
      rebuildFromCopies();
    }
    site.local.copies.put(gone, bytes);
    site.rebuild();
    check();
  }

  @Test
  void segmentsWhoseEndNeverArrivedAreOfferedAsCut() throws IOException {
    start(TINY);
    put(30, 5000);
    site.sendAway(V0);
    site.local.copies.keySet().removeIf(id -> !SegmentIds.isNumbered(id.generation()));
    site.local.copies.remove(segments(site.local).get(4));
    rebuildFromCopies();
    site.rebuild();
    Volume volume = site.volumes.get(V0);
    assertThat(volume.generation()).isNull();
    assertThat(volume.held())
        .singleElement()
        .extracting(held -> held.lock().legalHold())
        .asString()
        .startsWith("cut: ");
    assertThat(site.warnings()).contains("its end never arrived");
    site.volumes.unscratch(V0, volume.held().get(0).generation(), V1);
    assertThat(site.contents(V1)).containsExactlyElementsOf(tape.subList(0, 12));
  }

  @Test
  void segmentsThatAreOnlyInTheCacheSurviveTheLossOfTheCatalog() throws IOException {
    start(TINY);
    site.put(V1, noise(10));
    site.volumes.migrate(V1, Progress.NONE);
    site.local.away = true;
    put(30, 5000);
    append(9000);
    site.close();
    site.loseCatalog();
    site.local.away = false;
    site.start();
    site.rebuild();
    site.sendAway(V0);
    check();
  }

  @Test
  void aFailedImportLeavesNoSegment() throws IOException {
    start(TINY);
    byte[] image = TestSite.image(ImageFormat.AWS, blocks(30, 5000));
    refusal(
        Reason.BAD_IMAGE,
        () ->
            site.volumes.importImage(
                new ByteArrayInputStream(image, 0, image.length - 10),
                new Volumes.ImportOptions(V0, null, false)));
    await()
        .until(
            () ->
                site.count("generation") == 0
                    && site.local.copies.isEmpty()
                    && site.cacheFiles().isEmpty());
    assertThat(site.volumes.get(V0).state()).isEqualTo(Volume.State.SCRATCH);
  }

  @Test
  void sharedSegmentsAreEncryptedWhenTheirGroupIs() throws IOException {
    start(TINY + "scratch: {hold: 0}");
    put(30, 5000);
    site.sendAway(V0);
    site.writePolicy("groups: {default: {segmentSize: 16KiB, encrypt: true}}\nscratch: {hold: 0}");
    site.restart();
    append(10);
    await()
        .untilAsserted(
            () ->
                assertThat(site.local.copies.keySet())
                    .extracting(CopyId::kind)
                    .containsOnly(CopyId.Kind.ENCRYPTED));
    site.sendAway(V0);
    check();
  }

  @Test
  void aCatalogThatWasSavedDuringAWriteDoesNotCutTheVolumeShort() throws IOException {
    start(TINY);
    Tape drive = site.open(V0);
    writeAt(drive, 0, blocks(20, 5000));
    Path old = site.snapshot();
    writeAt(drive, 20, blocks(20, 4000));
    drive.unload();
    site.sendAway(V0);
    site.close();
    site.restore(old);
    site.start();
    site.rebuild();
    check();
    assertThat(site.warnings()).isEmpty();
  }

  @Test
  void aMountWhoseCacheIsLostIsOfferedAsCut() throws IOException {
    start(TINY);
    writeAt(site.open(V0), 0, blocks(20, 5000));
    await().until(() -> site.status().backstores().get(0).stored() == 6);
    site.cutPower(new Random(1));
    await().until(() -> site.volumes.get(V0).safety() == Volume.Safety.SAFE);
    int kept = site.contents(V0).size();
    assertThat(kept).as("a crash alone keeps the full segments").isGreaterThanOrEqualTo(18);

    Tape drive = site.open(V1);
    TestSite.write(drive, blocks(20, 5000));
    await().until(() -> site.status().backstores().get(0).stored() == 13);
    for (Path file : site.cacheFiles()) {
      Files.delete(file);
    }
    site.cutPower(new Random(1));
    Volume volume = site.volumes.get(V1);
    assertThat(volume.generation()).isNull();
    site.volumes.unscratch(V1, volume.held().get(0).generation(), V1);
    assertThat(site.contents(V1)).containsExactlyElementsOf(tape.subList(0, 18));
  }

  @Test
  void anIdleMountGoesOnWritingWhileItsBackstoreIsAway() throws IOException {
    start("cache: {size: 8MiB, high: 2%, low: 1%}");
    Tape drive = site.open(V0);
    writeAt(drive, 0, blocks(10, 60_000));
    site.volumes.migrate(V0, Progress.NONE);
    await().until(() -> site.cacheFiles().isEmpty());
    site.local.away = true;
    writeAt(drive, 10, noise(100), MARK);
    drive.unload();
    site.local.away = false;
    check();
  }
}
