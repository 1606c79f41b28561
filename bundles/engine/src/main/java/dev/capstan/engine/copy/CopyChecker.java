package dev.capstan.engine.copy;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Lockable;
import dev.capstan.api.spi.Removable;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Backoff;
import dev.capstan.engine.task.TransferProgress;
import dev.capstan.tape.volume.CopyCheck;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Looks after copies that are stored: reads them through, and passes their locks on. */
public final class CopyChecker {
  private static final Logger LOG = LoggerFactory.getLogger(CopyChecker.class);

  /** How soon a copy that is not at hand is tried again, while others wait for it. */
  private static final Duration NOT_AT_HAND = Duration.ofHours(1);

  /** What reading a copy found. One that is shelved or archived is not read. */
  public record Verdict(boolean read, @Nullable String damage) {}

  private static final int MAX_WARNINGS = 10;

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;

  private final Backstores backstores;
  private final Map<String, String> lockProblems = new ConcurrentSkipListMap<>();

  public CopyChecker(
      Catalog catalog, CurrentPolicy currentPolicy, Clock clock, Backstores backstores) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.backstores = backstores;
  }

  /** Reads it at full speed, from a cartridge too if that is in the library. */
  public Verdict check(CopyRow copy) throws IOException {
    return check(copy, true, UnaryOperator.identity(), new TransferProgress());
  }

  /** The scrub's turn at a copy. */
  public void scrub(CopyRow copy, UnaryOperator<InputStream> pace, TransferProgress transfer)
      throws IOException {
    if (!check(copy, true, pace, transfer).read()) {
      catalog.change(
          tables ->
              CopyLifeCycle.in(tables).passOver(requireNonNull(copy.stored()).id(), tables.now()));
    }
  }

  /**
   * A check that was asked for. It mounts a cartridge only if another copy's removal waits for
   * that.
   */
  public void checkAsked(CopyRow copy, UnaryOperator<InputStream> pace, TransferProgress transfer)
      throws IOException {
    check(copy, catalog.read(tables -> isAwaited(tables, copy)), pace, transfer);
  }

  private boolean isAwaited(Tables tables, CopyRow copy) {
    return tables.generations().find(copy.generation()).isPresent()
        && CopyReview.in(tables, currentPolicy)
            .plan(copy.generation(), false)
            .awaitsReading(copy.backstore());
  }

  /** Queues its replacement if it is bad. */
  private Verdict check(
      CopyRow copy, boolean mounting, UnaryOperator<InputStream> pace, TransferProgress transfer)
      throws IOException {
    CopyRow.Stored stored = requireNonNull(copy.stored());
    GenerationId id = copy.generation();
    Optional<CopyCheck> check =
        catalog
            .read(tables -> tables.generations().find(id))
            .map(row -> new CopyCheck(id, row.digest()));
    Verdict verdict;
    try {
      verdict =
          new Verdict(
              check.isPresent()
                  && backstores.call(
                      copy.backstore(),
                      () ->
                          backstores
                              .limits(CallPurpose.READING, copy.backstore(), 0)
                              .watching(transfer::moved),
                      plugin -> {
                        if (Backstores.placeOf(plugin, stored.locator()).isPresent()
                            && !(mounting
                                && plugin instanceof Removable removable
                                && removable.isInLibrary(stored.locator()))) {
                          return false;
                        }
                        try (InputStream in =
                            backstores.read(plugin, stored, 0, stored.plainBytes())) {
                          check.get().verify(transfer.counting(pace.apply(in)));
                          return true;
                        }
                      }),
              null);
    } catch (IOException e) {
      verdict = new Verdict(true, CopyDamage.of(stored, e).orElse(null));
      if (verdict.damage() == null) {
        catalog.change(
            tables ->
                CopyLifeCycle.in(tables)
                    .doubt(
                        stored.id(),
                        String.valueOf(e.getMessage()),
                        tables.now().plus(Backoff.LONGEST)));
        throw e;
      }
    }
    if (verdict.read()) {
      record(copy, verdict.damage());
    } else {
      catalog.change(id, tables -> recordUnread(tables, copy, mounting));
    }
    return verdict;
  }

  /** Records that a copy was read whole, or how it is damaged, and acts on that. */
  public void record(CopyRow copy, @Nullable String damage) {
    CopyId id = requireNonNull(copy.stored()).id();
    if (damage != null) {
      LOG.error("{} in backstore {}: {}", id.volser(), copy.backstore(), damage);
    }
    catalog.change(
        id.generation(),
        tables -> {
          if (CopyLifeCycle.in(tables).setChecked(id, damage)) {
            if (damage == null) {
              CopyReview.in(tables, currentPolicy).verified(id.generation(), copy.backstore());
            } else {
              CopyReview.in(tables, currentPolicy).of(id.generation());
            }
          }
        });
  }

  /** A copy that was not read has not been checked. */
  private void recordUnread(Tables tables, CopyRow copy, boolean mounting) {
    CopyId id = requireNonNull(copy.stored()).id();
    if (!isAwaited(tables, copy)) {
      CopyLifeCycle.in(tables).dropCheck(id);
    } else if (mounting) {
      CopyLifeCycle.in(tables)
          .doubt(
              id,
              "it is on a shelf or in an archive, and another copy stays until one that replaces it has been read; put its cartridge in the library and reconcile again, or recall the volume from there",
              tables.now().plus(NOT_AT_HAND));
      CopyReview.in(tables, currentPolicy).of(copy.generation());
    }
  }

  /** Has the store lock a copy for as long as any generation that uses it is locked, if it can. */
  public void lock(CopyRow copy) throws IOException {
    CopyRow.Stored stored = requireNonNull(copy.stored());
    Function<Tables, VolumeLock> wanted =
        tables ->
            tables
                .generations()
                .find(copy.generation())
                .map(row -> tables.segments().terms(row.id()).row().lock())
                .orElse(VolumeLock.NONE);
    VolumeLock lock = catalog.read(wanted);
    Instant until =
        lock.until() != null && lock.until().isAfter(clock.instant()) ? lock.until() : null;
    try {
      boolean set =
          backstores.call(
              copy.backstore(),
              () -> backstores.limits(CallPurpose.LOCKING),
              plugin ->
                  !(plugin instanceof Lockable lockable)
                      || lockable.lock(stored.locator(), until, lock.legalHold() != null));
      lockProblems.compute(
          copy.backstore(),
          (name, old) ->
              set ? null : "it is not set up for locks; create its bucket with Object Lock");
    } catch (IOException e) {
      lockProblems.put(copy.backstore(), String.valueOf(e.getMessage()));
      catalog.change(
          tables ->
              CopyLifeCycle.in(tables).setLockDue(stored.id(), tables.now().plus(Backoff.LONGEST)));
      throw e;
    }
    catalog.change(
        copy.generation(),
        tables -> {
          if (wanted.apply(tables).equals(lock)) {
            CopyLifeCycle.in(tables).setLockDue(stored.id(), null);
          }
        });
  }

  /** Passes the locks of generations on now, and says where that failed. */
  public List<String> lockNow(List<GenerationId> generations) {
    Set<String> problems = new LinkedHashSet<>();
    catalog
        .read(tables -> generations.stream().flatMap(tables.segments()::of).distinct().toList())
        .forEach(segment -> lockNow(segment, problems));
    return List.copyOf(problems);
  }

  private void lockNow(GenerationId id, Set<String> problems) {
    for (CopyRow copy : catalog.read(tables -> tables.copies().of(id))) {
      if (copy.stored() != null && backstores.isReachable(copy.backstore())) {
        try {
          lock(copy);
        } catch (IOException e) {
          LOG.warn("A lock is passed on later: {}", e.getMessage());
        }
        Optional.ofNullable(lockProblems.get(copy.backstore()))
            .ifPresent(why -> problems.add(unlocked(copy.backstore(), why)));
      }
    }
  }

  private static String unlocked(String backstore, String why) {
    return "only Capstan guards the locked copies in " + backstore + ": " + why;
  }

  public List<String> warnings() {
    return Stream.concat(
            lockProblems.entrySet().stream().map(each -> unlocked(each.getKey(), each.getValue())),
            catalog.read(tables -> tables.storedCopies().doubts(MAX_WARNINGS)).stream()
                .map(
                    each ->
                        "backstore "
                            + each.backstore()
                            + " has yet to show that its copy of "
                            + each.volser()
                            + (each.copies() > 1 ? " (and " + (each.copies() - 1) + " more)" : "")
                            + " is good: "
                            + each.why()))
        .toList();
  }
}
