package dev.capstan.proof;

import static dev.capstan.proof.ThreeNodes.LIBRARY;
import static dev.capstan.proof.ThreeNodes.VOLSERS;
import static dev.capstan.proof.Versions.BLANK;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Element;
import dev.capstan.api.Libraries;
import dev.capstan.api.Locks;
import dev.capstan.api.MountRequest;
import dev.capstan.api.MountRequest.Access;
import dev.capstan.api.Place;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Sync;
import dev.capstan.api.Tape;
import dev.capstan.api.Tms;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.engine.Engine;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A host and operator on one node, which records each request in the volume's history. */
final class RacingClient {
  /** What a request may be told when it loses a race. Nothing is damaged or away in this site. */
  private static final Set<Reason> REFUSALS =
      EnumSet.of(
          Reason.BUSY, Reason.CONFLICT, Reason.NOT_FOUND, Reason.NO_SPACE, Reason.WRITE_PROTECTED);

  /** A request that succeeded, with its times by {@link System#nanoTime} and the site's clock. */
  private record Done<T>(T result, long start, long end, Instant from, Instant to) {}

  private final ThreeNodes site;
  private final RaceLog log;
  private final Engine engine;
  private final Volumes volumes;
  private final Random random;
  private Reason lastRefusal;

  RacingClient(ThreeNodes site, RaceLog log, int node, long seed) {
    this.site = site;
    this.log = log;
    this.engine = site.engines.get(node);
    this.volumes = engine.volumes();
    this.random = new Random(seed);
  }

  private <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Half of the requests go to one volume, so that they meet. */
  void act(Volser favourite) {
    Volser volser = random.nextBoolean() ? favourite : any(VOLSERS);
    switch (random.nextInt(36)) {
      case 0, 1, 2 -> mountScratch();
      case 3, 4, 5 -> append(volser);
      case 6, 7 -> overwrite(volser);
      case 8, 9 -> mount(volser, Access.READ);
      case 10 -> export(volser);
      case 11 -> look(volser);
      case 12, 13 -> importInto(scratched(volser));
      case 14, 15 -> scratch(volser);
      case 16, 17 -> sync(volser);
      case 18 -> unscratch(volser);
      case 19 -> unscratch(scratched(volser));
      case 20 -> bringBack(volser, scratched(any(VOLSERS)));
      case 21 -> purge(scratched(volser));
      case 22 -> protectForAWhile(volser);
      case 23 -> lock(volser);
      case 24 -> regroup(volser, any(ThreeNodes.GROUPS));
      case 25 -> editPolicy();
      case 26, 27 -> {
        migrate(volser);
        evict(volser);
      }
      case 28 -> evict(volser);
      case 29 -> recall(volser);
      case 30 -> reconcile(volser);
      case 31 ->
          request("drain", VOLSERS, () -> engine.placement().drain(any(ThreeNodes.STORES), true));
      case 32 -> audit();
      case 33, 34 -> useLibrary(volser);
      default -> {
        if (random.nextBoolean()) {
          run("let four days pass", VOLSERS, () -> site.skip(Duration.ofDays(4)));
        }
      }
    }
  }

  /** Most volumes are private, and some requests could otherwise seldom succeed. */
  private Volser scratched(Volser volser) {
    scratch(volser);
    return volser;
  }

  /** Empty if it was refused. Any other failure ends the test. */
  private <T> Optional<Done<T>> request(String name, List<Volser> about, Supplier<T> call) {
    long start = System.nanoTime();
    Instant from = site.now();
    String outcome = "";
    try {
      Done<T> done = new Done<>(call.get(), start, System.nanoTime(), from, site.now());
      log.successes.merge(name, 1, Integer::sum);
      return Optional.of(done);
    } catch (CapstanException e) {
      lastRefusal = e.reason();
      outcome = ": " + e.reason() + ", " + e.getMessage();
      if (!REFUSALS.contains(e.reason()) || e.getCause() instanceof SQLException) {
        throw new AssertionError(name + " of " + about + outcome, e);
      }
      return Optional.empty();
    } catch (RuntimeException | AssertionError e) {
      outcome = ": " + e;
      throw new AssertionError(name + " of " + about + outcome, e);
    } finally {
      for (Volser volser : about) {
        log.histories.get(volser).add(name + outcome, start, System.nanoTime(), null);
      }
    }
  }

  private <T> Optional<Done<T>> request(String name, Volser volser, Supplier<T> call) {
    return request(name, List.of(volser), call);
  }

  private Optional<Done<Boolean>> run(String name, List<Volser> about, Runnable call) {
    return request(
        name,
        about,
        () -> {
          call.run();
          return true;
        });
  }

  private void record(Volser volser, Done<?> done, String text, UnaryOperator<VolumeModel> step) {
    log.histories.get(volser).add("=> " + text, done.start, done.end, step);
  }

  private void recordRead(Volser volser, Done<?> done, int version) {
    record(volser, done, "has v" + version, state -> state.read(version));
  }

  private void mountScratch() {
    request("scratch mount", List.of(), () -> open(MountRequest.Scratch.ANY))
        .ifPresent(
            mounted -> {
              Volser volser = mounted.result.status().volser();
              record(volser, mounted, "is given as scratch", VolumeModel::giveAsScratch);
              use(volser, mounted, true, random.nextInt(4) > 0, () -> {});
            });
  }

  void append(Volser volser) {
    mount(volser, Access.WRITE);
  }

  void overwrite(Volser volser) {
    mount(volser, Access.OVERWRITE);
  }

  private void mount(Volser volser, Access access) {
    mount(volser, access, () -> {});
  }

  private void mount(Volser volser, Access access, Runnable afterEachBlock) {
    boolean reads = access != Access.OVERWRITE;
    request("mount to " + access, volser, () -> open(new MountRequest.Specific(volser, access)))
        .ifPresent(mounted -> use(volser, mounted, reads, access != Access.READ, afterEachBlock));
  }

  private Tape open(MountRequest request) {
    return engine.drives().open(request, "host");
  }

  /** A mount that writes nothing counts as a reader's, for a protected volume may be shared. */
  private void use(
      Volser volser, Done<Tape> mounted, boolean reads, boolean writes, Runnable afterEachBlock) {
    Tape tape = mounted.result;
    int parent = BLANK;
    if (reads) {
      Done<Integer> read = succeed("read", volser, () -> readToEnd(tape));
      parent = read.result;
      recordRead(volser, read, parent);
    }
    int length = log.versions.blocksOf(parent).size();
    int kept = random.nextInt(3) == 0 ? random.nextInt(length + 1) : length;
    boolean appends = reads && kept == length;
    Optional<Done<Integer>> written =
        writes
            ? write(volser, tape, log.versions.extend(parent, kept), kept, afterEachBlock)
            : Optional.empty();
    Done<Boolean> unloaded =
        succeed(
            "unload",
            volser,
            () -> {
              tape.unload();
              return true;
            });
    boolean wrote = written.isPresent();
    // A blank volume that is not written keeps no time of use.
    Instant used = wrote || parent != BLANK ? mounted.from : Instant.MIN;
    record(
        volser,
        mounted,
        wrote ? "has a writer" : "has a reader",
        state -> state.mount(wrote, used));
    VolumeHistory history = log.histories.get(volser);
    written.ifPresent(
        write -> {
          history.add(
              "=> may be written", mounted.start, write.end, state -> state.allowWriting(write.to));
          history.add(
              "=> becomes v" + write.result,
              write.start,
              unloaded.end,
              state -> state.write(write.result, appends, write.from));
        });
    record(volser, unloaded, "is unloaded", VolumeModel::unload);
  }

  private <T> Done<T> succeed(String name, Volser volser, Supplier<T> call) {
    return request(name, volser, call)
        .orElseThrow(() -> new AssertionError("the " + name + " of " + volser + " was refused"));
  }

  private int readToEnd(Tape tape) {
    List<ByteBuffer> blocks = new ArrayList<>();
    while (true) {
      ByteBuffer block = ByteBuffer.allocate(1 << 16);
      int length = tape.read(block);
      if (length == Tape.END_OF_DATA) {
        return log.versions.identify(blocks);
      }
      blocks.add(block.slice(0, length));
    }
  }

  /**
   * Gives the version that the volume then has, or nothing if it took no block. Protection can stop
   * a write at any block, and those before it stay.
   */
  private Optional<Done<Integer>> write(
      Volser volser, Tape tape, int version, int from, Runnable afterEachBlock) {
    long start = System.nanoTime();
    Instant began = site.now();
    List<ByteBuffer> blocks = log.versions.blocksOf(version);
    AtomicInteger next = new AtomicInteger(from);
    Runnable all =
        () -> {
          tape.locate(from);
          for (; next.get() < blocks.size(); next.incrementAndGet()) {
            tape.write(blocks.get(next.get()).duplicate());
            afterEachBlock.run();
          }
          tape.synchronize();
        };
    if (run("write", List.of(volser), all).isEmpty()) {
      assertThat(lastRefusal).as("why %s took no more", volser).isEqualTo(Reason.WRITE_PROTECTED);
    }
    if (next.get() == from) {
      return Optional.empty();
    }
    int left = log.versions.cut(version, next.get());
    return Optional.of(new Done<>(left, start, System.nanoTime(), began, site.now()));
  }

  private void export(Volser volser) {
    request("export", volser, () -> log.versions.export(engine, volser))
        .ifPresent(done -> recordRead(volser, done, done.result));
  }

  private void look(Volser volser) {
    Done<Volume> done = succeed("look", volser, () -> volumes.get(volser));
    recordRead(volser, done, (int) done.result.bytes());
    assertThat(succeed("status", volser, engine.site()::status).result.atRisk().lostVolumes())
        .as("the volumes that are shown as lost")
        .isEmpty();
  }

  void importInto(Volser volser) {
    int version = log.versions.extend(BLANK, 0);
    InputStream image = new ByteArrayInputStream(AwsImages.image(log.versions.blocksOf(version)));
    request(
            "import",
            volser,
            () -> volumes.importImage(image, new Volumes.ImportOptions(volser, null, false)))
        .ifPresent(done -> recordFill(volser, done, version));
  }

  private void recordFill(Volser volser, Done<?> done, int version) {
    record(volser, done, "is filled with v" + version, state -> state.fill(version, done.from));
  }

  void scratch(Volser volser) {
    request("scratch", volser, () -> volumes.scratch(volser, false))
        .ifPresent(
            done -> record(volser, done, "is scratch", state -> state.scratch(done.from, done.to)));
  }

  /** Plans a sync that frees up to two volumes, applies it, and perhaps undoes it. */
  private void sync(Volser first) {
    List<Volser> freed = Stream.of(first, any(VOLSERS)).distinct().toList();
    Instant asOf = site.now().minusMillis(random.nextInt(300));
    InputStream feed = text(freed + " " + random.nextLong());
    Tms.Options plan = new Tms.Options(false, true, asOf, "test");
    Optional<Done<Sync>> applied =
        request("plan a sync", freed, () -> engine.tms().sync("tms", feed, plan))
            .flatMap(
                planned ->
                    request("sync", freed, () -> engine.tms().apply(planned.result.id(), true)));
    applied.ifPresent(
        done -> {
          assertThat(done.result.scratched()).isSubsetOf(freed);
          for (Volser volser : done.result.scratched()) {
            record(
                volser,
                done,
                "is scratched by a feed of " + asOf,
                state -> state.scratchByFeed(done.result.id(), asOf, done.from, done.to));
          }
          if (!done.result.scratched().isEmpty() && random.nextBoolean()) {
            undo(done.result);
          }
        });
  }

  private void undo(Sync sync) {
    request("undo", sync.scratched(), () -> engine.tms().undo(sync.id(), false))
        .ifPresent(
            done -> {
              for (Volser volser : done.result.restored()) {
                record(volser, done, "is back by an undo", state -> state.undo(sync.id()));
              }
            });
  }

  private void unscratch(Volser volser) {
    request("unscratch", volser, () -> volumes.unscratch(volser, null, null))
        .ifPresent(done -> record(volser, done, "has its last data back", VolumeModel::unscratch));
  }

  private void bringBack(Volser volser, Volser target) {
    List<Volume.Held> all = succeed("look", volser, () -> volumes.get(volser)).result.held();
    if (all.isEmpty()) {
      return;
    }
    Volume.Held held = any(all);
    int version = (int) held.bytes();
    request("unscratch as", target, () -> volumes.unscratch(volser, held.generation(), target))
        .ifPresent(
            done -> {
              record(volser, done, "gives v" + version + " away", state -> state.giveAway(version));
              recordFill(target, done, version);
            });
  }

  private void purge(Volser volser) {
    long start = System.nanoTime();
    request("purge", volser, () -> engine.admin().locks().purge(volser, false))
        .ifPresentOrElse(
            done -> record(volser, done, "is purged", state -> state.purge(done.to)),
            () -> {
              if (lastRefusal == Reason.BUSY) {
                log.histories
                    .get(volser)
                    .add(
                        "=> may be partly purged",
                        start,
                        System.nanoTime(),
                        VolumeModel::purgeSome);
              }
            });
  }

  private void protectForAWhile(Volser volser) {
    if (random.nextBoolean()) {
      protect(volser, true);
      act(volser);
    } else {
      mount(volser, Access.OVERWRITE, () -> protect(volser, true));
    }
    protect(volser, false);
  }

  private void protect(Volser volser, boolean on) {
    Done<Boolean> done =
        run("protect", List.of(volser), () -> volumes.protect(VolserRange.of(volser), on))
            .orElseThrow();
    record(volser, done, on ? "is protected" : "is unprotected", state -> state.protect(on));
  }

  private void lock(Volser volser) {
    if (random.nextInt(4) == 0) {
      request("lock", volser, () -> engine.admin().locks().lock(volser, "1d", false, false))
          .ifPresent(
              done ->
                  record(
                      volser,
                      done,
                      "is locked for a day",
                      state -> state.lock(done.from.plus(Duration.ofDays(1)))));
    } else if (legalHold(volser, true)) {
      act(volser);
      legalHold(volser, false);
    }
  }

  private boolean legalHold(Volser volser, boolean on) {
    Optional<Done<Locks.Locked>> changed =
        request(
            "legal hold",
            volser,
            () -> engine.admin().locks().legalHold(volser, on ? "a test" : null));
    changed.ifPresent(
        done ->
            record(
                volser,
                done,
                on ? "has a legal hold" : "has no legal hold",
                state -> state.legalHold(on, done.to)));
    return changed.isPresent();
  }

  void regroup(Volser volser, String group) {
    run("regroup", List.of(volser), () -> engine.placement().regroup(volser, group));
  }

  private void editPolicy() {
    String version = engine.placement().policy().version();
    InputStream policy = text(site.anyPolicy(random));
    if (request("edit the policy", VOLSERS, () -> engine.placement().replacePolicy(policy, version))
        .isPresent()) {
      assertThat(log.replacedPolicies.add(version)).as("only one edit replaces a policy").isTrue();
    }
  }

  void migrate(Volser volser) {
    request("migrate", volser, () -> volumes.migrate(volser, Progress.NONE));
  }

  void evict(Volser volser) {
    request("evict", volser, () -> volumes.evict(volser));
  }

  void recall(Volser volser) {
    request("recall", volser, () -> volumes.recall(volser, List.of(), Progress.NONE));
  }

  void reconcile(Volser volser) {
    VolserFilter filter = VolserFilter.parse(volser.value());
    request("reconcile", volser, () -> engine.placement().reconcile(filter, true));
  }

  private void audit() {
    Recovery recovery = engine.admin().recovery();
    request("audit", VOLSERS, () -> recovery.audit(random.nextBoolean(), true, Progress.NONE))
        .ifPresent(done -> Recount.checkClean(done.result));
  }

  /** The library's own volumes only move. Others come and go. */
  private void useLibrary(Volser volser) {
    Libraries libraries = engine.libraries();
    boolean inserted =
        random.nextBoolean()
            && request("insert", volser, () -> libraries.insert(LIBRARY, volser, true)).isPresent();
    for (int moves = 0; moves < 2; moves++) {
      Map<Boolean, List<Place>> empty =
          libraries.inventory(LIBRARY).stream()
              .collect(
                  Collectors.partitioningBy(
                      element -> element.volser() == null,
                      Collectors.mapping(Element::place, Collectors.toList())));
      if (!empty.get(true).isEmpty()) {
        Place from = any(empty.get(false));
        Place to = any(empty.get(true));
        run("move", List.of(), () -> libraries.move(LIBRARY, from, to));
      }
    }
    if (inserted) {
      request("remove", volser, () -> libraries.remove(LIBRARY, volser));
    }
  }

  private static InputStream text(String text) {
    return new ByteArrayInputStream(text.getBytes(US_ASCII));
  }
}
