package dev.capstan.engine.copy;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Lockable;
import dev.capstan.api.spi.Removable;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.TransferProgress;
import dev.capstan.tape.cipher.Envelope;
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
  private final Retries retries;
  private final Map<String, String> lockProblems = new ConcurrentSkipListMap<>();

  public CopyChecker(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Backstores backstores,
      Retries retries) {
    this.retries = retries;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.backstores = backstores;
  }

  /** Reads it at full speed, from a cartridge too if that is in the library. */
  public Verdict check(CopyRow copy) throws IOException {
    return check(copy, true, UnaryOperator.identity(), new TransferProgress());
  }

  /** Whether another copy's removal waits until this one has been read in full. */
  boolean isAwaited(Tables tables, CopyRow copy) {
    return tables.generations().find(copy.generation()).isPresent()
        && CopyReview.in(tables, currentPolicy)
            .plan(copy.generation(), false)
            .awaitsReading(copy.backstore());
  }

  /** Reads it in full, and queues its replacement if it is bad. */
  Verdict check(
      CopyRow copy, boolean mounting, UnaryOperator<InputStream> pace, TransferProgress transfer)
      throws IOException {
    CopyRow.Stored stored = requireNonNull(copy.stored());
    Verdict verdict =
        read(
            copy,
            mounting,
            pace,
            transfer,
            (check, plain) -> {
              try (InputStream in = plain.from(0, stored.plainBytes())) {
                check.verify(in);
              }
            });
    if (!verdict.read()) {
      catalog.change(copy.generation(), tables -> recordUnread(tables, copy, mounting));
    } else if (verdict.damage() == null) {
      record(copy, null);
    }
    return verdict;
  }

  /** What a check does with a copy's plain bytes. */
  @FunctionalInterface
  interface Reading {
    void of(CopyCheck check, Envelope.Source plain) throws IOException;
  }

  /**
   * Reads all or part of a copy, as {@link #examine} does. {@code pace} gets the bytes as they are
   * stored. With {@code mounting} a cartridge in the library counts as at hand.
   */
  Verdict read(
      CopyRow copy,
      boolean mounting,
      UnaryOperator<InputStream> pace,
      TransferProgress transfer,
      Reading reading)
      throws IOException {
    CopyRow.Stored stored = requireNonNull(copy.stored());
    Optional<CopyCheck> check =
        catalog
            .read(tables -> tables.generations().find(copy.generation()))
            .map(row -> new CopyCheck(row.id(), row.digest()));
    if (check.isEmpty()) {
      return new Verdict(false, null);
    }
    return examine(
        copy,
        transfer,
        plugin -> {
          if (Backstores.placeOf(plugin, stored.locator()).isPresent()
              && !(mounting
                  && plugin instanceof Removable removable
                  && removable.isInLibrary(stored.locator()))) {
            return false;
          }
          Envelope.Source source = backstores.source(plugin, stored.locator());
          reading.of(
              check.get(),
              backstores.plain(
                  (offset, length) -> transfer.counting(pace.apply(source.from(offset, length))),
                  stored));
          return true;
        });
  }

  /**
   * Makes a call that says whether it could look at the copy. Damage that it finds is recorded. If
   * it fails otherwise, the copy is in doubt until a later try. A pass is the caller's to record.
   */
  Verdict examine(
      CopyRow copy, TransferProgress transfer, GuardedPlugin.Call<Backstore, Boolean> look)
      throws IOException {
    CopyRow.Stored stored = requireNonNull(copy.stored());
    try {
      return new Verdict(
          backstores.call(
              copy.backstore(),
              () ->
                  backstores
                      .limits(CallPurpose.READING, copy.backstore(), 0)
                      .watching(transfer::moved),
              look),
          null);
    } catch (IOException e) {
      Optional<String> damage = CopyDamage.of(stored, e);
      if (damage.isEmpty()) {
        postpone(copy, String.valueOf(e.getMessage()), e);
        throw e;
      }
      record(copy, damage.get());
      return new Verdict(true, damage.get());
    }
  }

  /** Puts a copy whose check has failed in doubt, until its next try. */
  public void postpone(CopyRow copy, String why, Exception failure) {
    catalog.change(
        copy.generation(),
        tables ->
            CopyLifeCycle.in(tables)
                .doubt(
                    requireNonNull(copy.stored()).id(),
                    why,
                    retries.failed(tables, Job.of(Job.Kind.CHECK, copy), failure)));
  }

  /**
   * Records that a check which read less than the whole has passed. Nothing goes on its strength.
   */
  void recordPartial(Tables tables, CopyRow copy) {
    retries.succeeded(Job.of(Job.Kind.CHECK, copy));
    if (copy.awaitsCheck()) {
      recordUnread(tables, copy, false);
    }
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
              retries.succeeded(Job.of(Job.Kind.CHECK, copy));
              CopyReview.in(tables, currentPolicy).verified(id.generation(), copy.backstore());
            } else {
              CopyReview.in(tables, currentPolicy).of(id.generation());
            }
          }
        });
  }

  /** A copy that was not read has not been checked. */
  void recordUnread(Tables tables, CopyRow copy, boolean mounting) {
    CopyId id = requireNonNull(copy.stored()).id();
    tables.failures().forget(Job.of(Job.Kind.CHECK, copy));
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
          copy.generation(),
          tables ->
              CopyLifeCycle.in(tables)
                  .setLockDue(stored.id(), retries.failed(tables, Job.of(Job.Kind.LOCK, copy), e)));
      throw e;
    }
    catalog.change(
        copy.generation(),
        tables -> {
          retries.succeeded(Job.of(Job.Kind.LOCK, copy));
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
