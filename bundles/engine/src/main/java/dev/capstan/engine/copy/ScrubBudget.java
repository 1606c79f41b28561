package dev.capstan.engine.copy;

import dev.capstan.api.SiteStatus;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.ScrubTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.ScrubPolicy;
import dev.capstan.engine.task.CountingStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.UnaryOperator;

/** What the scrub may read from each backstore. It is in the catalog, so all nodes share it. */
public record ScrubBudget(Catalog catalog, CurrentPolicy currentPolicy, Backstores backstores) {
  /** A check that reads through {@code counted}. */
  @FunctionalInterface
  interface Spending<T> {
    T run(UnaryOperator<InputStream> counted) throws IOException;
  }

  public ScrubPolicy.Terms terms(String backstore) {
    return currentPolicy.get().limitsOf(backstore).scrub().terms(backstores.isMetered(backstore));
  }

  /** When the budget is next renewed. */
  public Instant renewal(Tables tables, String backstore) {
    Duration length = terms(backstore).period();
    return tables.scrub().period(backstore, tables.now(), length).since().plus(length);
  }

  /**
   * Runs a check that is to read so many bytes; empty if the budget lacks them. They are booked
   * first, so that a crash forgets none, and corrected afterwards.
   */
  <T> Optional<T> spend(String backstore, long bytes, Spending<T> check) throws IOException {
    ScrubPolicy.Terms terms = terms(backstore);
    if (!terms.hasBudget()) {
      return Optional.of(check.run(UnaryOperator.identity()));
    }
    Optional<Instant> booked = catalog.write(tables -> book(tables, backstore, terms, bytes));
    if (booked.isEmpty()) {
      return Optional.empty();
    }
    AtomicLong read = new AtomicLong();
    try {
      return Optional.of(check.run(in -> new CountingStream(in, read::addAndGet)));
    } finally {
      long correction = read.get() - bytes;
      if (correction != 0) {
        catalog.change(tables -> tables.scrub().correct(backstore, booked.get(), correction));
      }
    }
  }

  /** Returns the start of the period to which they are booked. */
  private static Optional<Instant> book(
      Tables tables, String backstore, ScrubPolicy.Terms terms, long bytes) {
    tables.scrub().lock(backstore);
    ScrubTable.Period period = tables.scrub().period(backstore, tables.now(), terms.period());
    if (period.spent() + bytes > terms.budget()) {
      if (period.exceeded() != terms.budget()) {
        tables
            .scrub()
            .put(backstore, new ScrubTable.Period(period.since(), period.spent(), terms.budget()));
      }
      return Optional.empty();
    }
    tables
        .scrub()
        .put(
            backstore,
            new ScrubTable.Period(period.since(), period.spent() + bytes, period.exceeded()));
    return Optional.of(period.since());
  }

  public SiteStatus.Scrub status(Tables tables, String backstore) {
    ScrubPolicy.Terms terms = terms(backstore);
    if (!terms.hasBudget()) {
      return new SiteStatus.Scrub(terms.method(), null, 0, false);
    }
    ScrubTable.Period period = tables.scrub().period(backstore, tables.now(), terms.period());
    return new SiteStatus.Scrub(
        terms.method(),
        terms.budget(),
        period.spent(),
        period.exceeded() == terms.budget() && next(tables, backstore, 0).isPresent());
  }

  /** The copy whose turn it is, after so many that the budget did not allow. */
  public Optional<CopyRow> next(Tables tables, String backstore, int passedOver) {
    Duration every = currentPolicy.get().backupAndScrub().scrubEvery();
    return every.isZero()
        ? Optional.empty()
        : tables.storedCopies().scrubDue(backstore, tables.now().minus(every), passedOver);
  }
}
