package dev.capstan.proof;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.GenerationId;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Progress;
import dev.capstan.api.Tape;
import dev.capstan.api.Tms;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.engine.plugin.GuardedPlugin;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * Random hosts and operators. Each act widens a volume's promise before it starts, and narrows it
 * when it is acknowledged.
 */
final class Workload {
  final Map<Volser, ExpectedContent> promises = new ConcurrentSkipListMap<>();
  final List<String> log = new CopyOnWriteArrayList<>();

  /** What each generation had when it was current and settled. */
  final Map<GenerationId, List<ByteBuffer>> contents = new ConcurrentHashMap<>();

  /** Runs at each acknowledgement. */
  Runnable onAcknowledged = () -> {};

  /** Runs between the writes of a mount, and may end it by throwing. */
  Runnable inMidMount = () -> {};

  /** Runs before a host asks for a sync. */
  Runnable beforeSync = () -> {};

  private final SimulatedSite site;
  private final Random random;

  Workload(SimulatedSite site, Random random) {
    this.site = site;
    this.random = random;
    SimulatedSite.VOLSERS.forEach(volser -> promises.put(volser, ExpectedContent.SCRATCH));
  }

  static void labelCartridges(SimulatedSite site) throws IOException {
    for (int i = 0; i < 8; i++) {
      site.tape.label("CART0" + i);
    }
  }

  /** A cartridge that is damaged or has been out is not written to again. */
  void spareCartridge() throws IOException {
    site.tape.label("SPARE" + log.size());
  }

  Volser anyVolser() {
    return SimulatedSite.VOLSERS.get(random.nextInt(SimulatedSite.VOLSERS.size()));
  }

  private void promise(Volser volser, UnaryOperator<ExpectedContent> change) {
    promises.put(volser, change.apply(promises.get(volser)));
  }

  private void acknowledged(Volser volser, ExpectedContent promise) {
    promises.put(volser, promise);
    onAcknowledged.run();
  }

  /** Now and then large, so that a volume has several frames, or a block outgrows a segment. */
  private ByteBuffer item(int longest) {
    int segment = site.shape.segmentSize();
    int usual = site.shape.isSegmented() ? segment / 2 : 3000;
    int large = (int) Math.min(longest, 2L * segment);
    byte[] bytes =
        new byte
            [random.nextInt(5) == 0
                ? 0
                : 1 + random.nextInt(random.nextInt(12) == 0 ? large : usual)];
    if (random.nextBoolean()) {
      random.nextBytes(bytes);
    } else {
      Arrays.fill(bytes, (byte) random.nextInt());
    }
    return ByteBuffer.wrap(bytes);
  }

  /** Now and then the items of a run are more than a tight cache takes. */
  private List<ByteBuffer> bulk() {
    List<ByteBuffer> items = new ArrayList<>();
    if (site.shape.isTight() && random.nextInt(5) == 0) {
      while (items.size() * 60_000L < site.shape.cacheSize()) {
        byte[] bytes = new byte[60_000];
        random.nextBytes(bytes);
        items.add(ByteBuffer.wrap(bytes));
      }
    }
    return items;
  }

  /** With {@code patient}, it may wait for every backstore. */
  void act(boolean patient) throws IOException {
    Volser volser = anyVolser();
    boolean scratch = promises.get(volser).mayBeScratch();
    Volumes volumes = site.engine.volumes();
    switch (random.nextInt(scratch ? 4 : site.shape.isSegmented() ? 16 : 13)) {
      case 0, 4, 5 ->
          write(
              volser,
              new MountRequest.Specific(
                  volser,
                  random.nextBoolean()
                      ? MountRequest.Access.WRITE
                      : MountRequest.Access.OVERWRITE));
      case 1 ->
          write(
              volser,
              scratch
                  ? MountRequest.Scratch.ANY
                  : new MountRequest.Specific(volser, MountRequest.Access.WRITE));
      case 2 -> {
        if (scratch) {
          importInto(volser);
        } else {
          scratch(volser);
        }
      }
      case 3 -> {
        if (scratch) {
          unscratch(volser);
        } else {
          pass(Duration.ofDays(4));
        }
      }
      case 6, 7 -> {
        if (patient) {
          log.add("migrate " + volser);
          volumes.migrate(volser, Progress.NONE);
          evict(volser);
          if (random.nextBoolean()) {
            read(volser);
          }
        }
      }
      case 8 -> evict(volser);
      case 9, 10 -> read(volser);
      case 11 -> {
        if (patient) {
          recycle();
        }
      }
      case 12 -> pass(Duration.ofHours(2));
      case 13 -> write(volser, new MountRequest.Specific(volser, MountRequest.Access.WRITE));
      default -> goBack(volser, patient);
    }
    promises.forEach(
        (each, promise) -> {
          if (promise.isSettled()) {
            contents.put(volumes.get(each).generation(), promise.items());
          }
        });
    site.pass(Duration.ofSeconds(3));
    onAcknowledged.run();
  }

  private void read(Volser volser) {
    log.add("read " + volser);
    promise(volser, old -> old.check(site.engine.volumes(), volser));
  }

  private void write(Volser wanted, MountRequest request) {
    Tape tape = site.engine.drives().open(request, "host");
    Volser volser = tape.status().volser();
    assertThat(request instanceof MountRequest.Specific || promises.get(volser).mayBeScratch())
        .as("the scratch mount for %s got %s, which is scratch", wanted, volser)
        .isTrue();
    List<ByteBuffer> items = new ArrayList<>(promises.get(volser).items());
    for (int runs = 1 + random.nextInt(3); runs > 0; runs--) {
      int at = random.nextBoolean() ? items.size() : random.nextInt(items.size() + 1);
      tape.locate(at);
      items.subList(at, items.size()).clear();
      for (ByteBuffer block : bulk()) {
        writeItem(tape, items, at, block);
      }
      for (int count = 1 + random.nextInt(site.shape.isSegmented() ? 9 : 4); count > 0; count--) {
        writeItem(tape, items, at, item(700_000));
        inMidMount.run();
      }
      log.add("sync " + volser);
      if (runs == 1 && random.nextBoolean()) {
        tape.unload();
        acknowledged(volser, ExpectedContent.exactly(items));
        return;
      }
      beforeSync.run();
      tape.synchronize();
      acknowledged(volser, ExpectedContent.exactly(items));
      if (site.shape.isSegmented() && random.nextBoolean()) {
        readBack(tape, items);
      }
      if (random.nextInt(5) == 0) {
        log.add("idle");
        site.pass(Duration.ZERO);
        site.pass(Duration.ofMinutes(11));
      }
    }
    tape.unload();
  }

  /** {@code at} is where the run of writes began. */
  private void writeItem(Tape tape, List<ByteBuffer> items, int at, ByteBuffer item) {
    Volser volser = tape.status().volser();
    log.add("write " + item.remaining() + " bytes as block " + items.size() + " of " + volser);
    items.add(item);
    promise(volser, old -> old.or(items, at).holding(null));
    if (item.hasRemaining()) {
      tape.write(item.duplicate());
    } else {
      tape.writeMarks(1);
    }
  }

  /** A writer reads one of its blocks, which may be in a segment that has left the cache. */
  private void readBack(Tape tape, List<ByteBuffer> items) {
    int block = random.nextInt(items.size());
    log.add("read block " + block);
    tape.locate(block);
    ByteBuffer found = ByteBuffer.allocate(2 * site.shape.segmentSize());
    int length = tape.read(found);
    assertThat(length != Tape.END_OF_DATA && found.slice(0, length).equals(items.get(block)))
        .as("block %d is what was written", block)
        .isTrue();
  }

  /**
   * Brings back any held generation, perhaps under another volser, and writes on from it. Its
   * segments then have two lines of users.
   */
  private void goBack(Volser volser, boolean patient) {
    List<GenerationId> held =
        site.engine.volumes().get(volser).held().stream()
            .map(Volume.Held::generation)
            .filter(contents::containsKey)
            .toList();
    if (held.isEmpty() || !patient) {
      return;
    }
    GenerationId older = held.get(random.nextInt(held.size()));
    Volser other = anyVolser();
    Volser target = promises.get(other).mayBeScratch() ? other : volser;
    List<ByteBuffer> items = contents.get(older);
    log.add("bring back " + older + " of " + volser + " as " + target);
    promise(target, old -> old.withScratch(true).or(items, items.size()).holding(null));
    site.engine.volumes().scratch(target, false);
    site.engine.volumes().unscratch(volser, older, target);
    acknowledged(target, ExpectedContent.exactly(items));
    write(target, new MountRequest.Specific(target, MountRequest.Access.WRITE));
  }

  private void importInto(Volser volser) {
    List<ByteBuffer> items =
        Stream.concat(
                Stream.concat(Stream.of(ByteBuffer.wrap(new byte[81])), bulk().stream()),
                Stream.generate(() -> item(60_000))
                    .limit(random.nextInt(site.shape.isSegmented() ? 12 : 4)))
            .toList();
    log.add("import " + volser);
    promise(volser, old -> old.or(items, items.size()).holding(null));
    site.engine
        .volumes()
        .importImage(
            new ByteArrayInputStream(AwsImages.image(items)),
            new Volumes.ImportOptions(volser, null, false));
    acknowledged(volser, ExpectedContent.exactly(items));
  }

  private void scratch(Volser volser) {
    List<ByteBuffer> items = promises.get(volser).items();
    List<ByteBuffer> held = site.shape.holds() ? items : null;
    boolean bySync = random.nextBoolean();
    log.add((bySync ? "sync with a feed that frees " : "scratch ") + volser);
    promise(volser, old -> old.withScratch(true).holding(held));
    if (bySync) {
      sync(volser);
    } else {
      site.engine.volumes().scratch(volser, false);
    }
    acknowledged(
        volser,
        site.engine.volumes().get(volser).state() == Volume.State.SCRATCH
            ? ExpectedContent.SCRATCH.holding(held)
            : ExpectedContent.exactly(items));
  }

  /** The feed frees this volume if it has been left alone for a day, and no other. */
  private void sync(Volser volser) {
    GuardedPlugin<TmsAdapter> adapter =
        site.engine
            .plugins()
            .adapters()
            .add(
                "tms",
                (feed, each) -> {
                  SimulatedSite.VOLSERS.forEach(
                      any ->
                          each.accept(
                              new TmsVolume(
                                  1,
                                  any,
                                  any.equals(volser)
                                      ? TmsVolume.Status.SCRATCH
                                      : TmsVolume.Status.LIVE,
                                  TmsFacts.NONE)));
                  return new TmsAdapter.Summary(null, false, List.of(), List.of());
                });
    try {
      boolean young =
          site.engine.volumes().get(volser).lastUsed().plus(Duration.ofHours(24)).isAfter(site.now);
      assertThat(
              site.engine
                  .tms()
                  .sync(
                      "tms",
                      new ByteArrayInputStream(("feed " + log.size()).getBytes(US_ASCII)),
                      new Tms.Options(true, true, null, "test"))
                  .scratched())
          .isEqualTo(young ? List.of() : List.of(volser));
    } finally {
      site.engine.plugins().adapters().remove(adapter, false);
    }
  }

  private void unscratch(Volser volser) {
    List<ByteBuffer> held = promises.get(volser).held();
    if (held != null) {
      log.add("unscratch " + volser);
      promise(volser, old -> old.or(held, held.size()));
      site.engine.volumes().unscratch(volser, null, null);
      acknowledged(volser, ExpectedContent.exactly(held));
    }
  }

  /** It is tried whether the volume has its copies or not: the engine must know. */
  void evict(Volser volser) {
    log.add("evict " + volser);
    try {
      site.engine.volumes().evict(volser);
    } catch (CapstanException e) {
      assertThat(e.getMessage()).containsAnyOf("is not stored yet", "known to be there now");
    }
  }

  private void recycle() throws IOException {
    log.add("recycle");
    List<String> written =
        site.tape.list().stream().filter(each -> each.files() > 0).map(Cartridge::barcode).toList();
    if (!written.isEmpty()) {
      site.tape.recycle(new Cartridges.Recycle(written, 100, 1, 8, false));
    }
  }

  /** Only a long time ends holds, and no run of short ones adds up to that. */
  void pass(Duration time) {
    log.add("pass " + time);
    if (time.toDays() > 0) {
      SimulatedSite.VOLSERS.forEach(volser -> promise(volser, old -> old.holding(null)));
    }
    site.pass(time);
  }

  /** Checks every volume against its promise, which is then settled. */
  void checkAll() throws IOException {
    for (Volser volser : SimulatedSite.VOLSERS) {
      promise(volser, old -> old.check(site.engine.volumes(), volser));
      site.checkCopies(volser, promises.get(volser).items());
    }
  }
}
