package dev.capstan.engine.copy;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.SiteStatus.Scrub.Method;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Checksummed;
import dev.capstan.api.spi.Locator;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.task.TransferProgress;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.UnaryOperator;

/**
 * Checks a stored copy in the background, by its backstore's method and within its budget. Only a
 * full read counts as one, and so only that lets another copy go.
 */
public record Scrubber(
    Catalog catalog, Backstores backstores, CopyChecker checker, ScrubBudget budget) {
  /** What a sample takes, unless a host's blocks are larger. A smaller copy is read in full. */
  private static final long SAMPLE = 2 << 20;

  /** How a check ended. */
  public enum Outcome {
    /** All that the check found is recorded: a full read, damage, or a copy that is not at hand. */
    SETTLED,
    /** A checksum or a sample found nothing wrong. */
    PASSED,
    OVER_BUDGET
  }

  /** The scrub's turn at a copy. */
  public Outcome scrub(CopyRow copy, UnaryOperator<InputStream> pace, TransferProgress transfer)
      throws IOException {
    Outcome outcome = new Check(this, copy, true, pace, transfer).byMethod();
    if (outcome != Outcome.OVER_BUDGET) {
      record(copy, outcome == Outcome.PASSED, true);
    }
    return outcome;
  }

  /**
   * A check that was asked for. If another copy's removal waits for it, it is a full read whatever
   * the budget. Any other that reads less than the whole ends with a presence check, which needs no
   * budget. A cartridge is mounted only for a removal, or to repeat a check that failed.
   */
  public void checkAsked(CopyRow copy, UnaryOperator<InputStream> pace, TransferProgress transfer)
      throws IOException {
    if (catalog.<Boolean>read(tables -> checker.isAwaited(tables, copy))) {
      checker.check(copy, true, pace, transfer);
      return;
    }
    boolean again =
        catalog.read(tables -> tables.failures().find(Job.of(Job.Kind.CHECK, copy))).isPresent();
    Outcome outcome = new Check(this, copy, again, pace, transfer).byMethod();
    if (outcome != Outcome.SETTLED
        && checker.examine(copy, transfer, plugin -> isThere(plugin, copy)).damage() == null) {
      record(copy, true, outcome == Outcome.PASSED);
    }
  }

  private boolean isThere(Backstore plugin, CopyRow copy) throws IOException {
    CopyProbe.readEnd(backstores, plugin, requireNonNull(copy.stored()));
    return true;
  }

  private void record(CopyRow copy, boolean passed, boolean hadItsTurn) {
    catalog.change(
        copy.generation(),
        tables -> {
          if (hadItsTurn) {
            CopyLifeCycle.in(tables).passOver(requireNonNull(copy.stored()).id(), tables.now());
          }
          if (passed) {
            checker.recordPartial(tables, copy);
          }
        });
  }

  /**
   * The store's checksum of a copy that it has just stored, if the scrub will compare with that.
   * Within a call to the store.
   */
  public Optional<String> firstChecksum(String backstore, Backstore plugin, Locator at) {
    try {
      return budget.terms(backstore).method() == Method.CHECKSUM
              && plugin instanceof Checksummed store
          ? store.checksumOf(at).map(Checksummed.Checksum::value)
          : Optional.empty();
    } catch (BackstoreException leftToTheScrub) {
      return Optional.empty();
    }
  }

  /** One check of one copy. */
  private record Check(
      Scrubber scrubber,
      CopyRow copy,
      boolean mounting,
      UnaryOperator<InputStream> pace,
      TransferProgress transfer) {
    private CopyRow.Stored stored() {
      return requireNonNull(copy.stored());
    }

    Outcome byMethod() throws IOException {
      return switch (scrubber.budget.terms(copy.backstore()).method()) {
        case FULL -> inFull().isPresent() ? Outcome.SETTLED : Outcome.OVER_BUDGET;
        case SAMPLE -> bySample();
        case CHECKSUM -> byChecksum();
      };
    }

    private Optional<CopyChecker.Verdict> inFull() throws IOException {
      return scrubber.budget.spend(
          copy.backstore(),
          stored().bytes(),
          counted ->
              scrubber.checker.check(
                  copy, mounting, in -> pace.apply(counted.apply(in)), transfer));
    }

    private Outcome bySample() throws IOException {
      if (stored().bytes() <= SAMPLE) {
        return inFull().isPresent() ? Outcome.SETTLED : Outcome.OVER_BUDGET;
      }
      Optional<CopyChecker.Verdict> verdict =
          scrubber.budget.spend(
              copy.backstore(),
              SAMPLE,
              counted ->
                  scrubber.checker.read(
                      copy,
                      mounting,
                      in -> pace.apply(counted.apply(in)),
                      transfer,
                      (check, plain) ->
                          check.sample(plain, stored().plainBytes(), ThreadLocalRandom.current())));
      if (verdict.isEmpty()) {
        return Outcome.OVER_BUDGET;
      } else if (!verdict.get().read()) {
        scrubber.catalog.change(
            copy.generation(), tables -> scrubber.checker.recordUnread(tables, copy, mounting));
        return Outcome.SETTLED;
      }
      return verdict.get().damage() == null ? Outcome.PASSED : Outcome.SETTLED;
    }

    /** A copy of which the store keeps no checksum is sampled. */
    private Outcome byChecksum() throws IOException {
      AtomicReference<String> said = new AtomicReference<>();
      if (scrubber.checker.examine(copy, transfer, plugin -> ask(plugin, said)).damage() != null) {
        return Outcome.SETTLED;
      }
      String checksum = said.get();
      if (checksum == null) {
        return bySample();
      }
      boolean changed =
          scrubber.catalog.write(
              copy.generation(),
              tables -> tables.scrub().noteChecksum(copy.backstore(), stored().id(), checksum));
      return changed ? afterChange() : Outcome.PASSED;
    }

    private boolean ask(Backstore plugin, AtomicReference<String> said) throws IOException {
      Optional<Checksummed.Checksum> checksum =
          plugin instanceof Checksummed store
              ? store.checksumOf(stored().locator())
              : Optional.empty();
      if (checksum.isPresent() && checksum.get().size() != stored().bytes()) {
        throw new DamagedImageException(
            Math.min(checksum.get().size(), stored().bytes()),
            "its store says that it has "
                + checksum.get().size()
                + " bytes, and "
                + stored().bytes()
                + " were stored");
      }
      checksum.ifPresent(found -> said.set(found.value()));
      return true;
    }

    /**
     * A bucket that was moved has new checksums of the same bytes, so only a full read condemns.
     */
    private Outcome afterChange() throws IOException {
      if (inFull().filter(CopyChecker.Verdict::read).isEmpty()) {
        scrubber.catalog.change(
            copy.generation(),
            tables -> {
              tables.failures().forget(Job.of(Job.Kind.CHECK, copy));
              CopyLifeCycle.in(tables)
                  .doubt(
                      stored().id(),
                      "the store's checksum of it has changed, and it is in an archive or beyond the scrub's budget; recall the volume from there, or run tape:audit",
                      scrubber.budget.renewal(tables, copy.backstore()));
            });
      }
      return Outcome.SETTLED;
    }
  }
}
