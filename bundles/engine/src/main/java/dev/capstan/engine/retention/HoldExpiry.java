package dev.capstan.engine.retention;

import dev.capstan.api.GenerationId;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyProbe;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.policy.CurrentPolicy;
import java.time.Clock;
import java.time.Instant;
import java.util.List;

/** Deletes generations whose hold has ended. Their copies are queued for deletion. */
public final class HoldExpiry {
  private static final int BATCH = 1000;

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Cache cache;
  private final Duties duties;

  private final CopyProbe probe;

  /** How many at the head of the line had to stay, so that they keep no others waiting. */
  private int passedOver;

  public HoldExpiry(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Cache cache,
      Duties duties,
      CopyProbe probe) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.cache = cache;
    this.duties = duties;
    this.probe = probe;
  }

  /** Deals with one batch. One thread at a time may call it. */
  public void run() {
    Instant now = clock.instant();
    List<GenerationRow> due =
        catalog.read(
            tables -> tables.generations().expired(heldBy(tables, now), now, passedOver, BATCH));
    int stayed = 0;
    if (!due.isEmpty()
        && duties.has("expiry")
        && !catalog.<Boolean>write(tables -> tables.site().keepsAll())) {
      for (GenerationRow generation : due) {
        if (isSuccessorThere(generation.id())) {
          cache.unlessPinned(
              generation.id(),
              tables ->
                  tables.generations().isExpired(generation.id(), heldBy(tables, now), now)
                          && !tables.site().keepsAll()
                      ? Scratcher.delete(tables, generation)
                      : List.of());
        } else {
          stayed++;
        }
      }
    }
    passedOver = due.size() < BATCH ? 0 : passedOver + stayed;
  }

  private Instant heldBy(Tables tables, Instant now) {
    return now.minus(currentPolicy.in(tables).scratch().hold());
  }

  /** A replaced generation may be all that is left of its volume. */
  private boolean isSuccessorThere(GenerationId id) {
    return catalog
        .read(tables -> tables.generations().currentSuccessor(id))
        .map(
            successor -> {
              CopyProbe.Result copies = probe.look(successor, CopyProbe.Effort.ROUTINE);
              return copies.found()
                  || (copies.doubts().isEmpty()
                      && !catalog.<Boolean>read(tables -> tables.safety().isLost(successor)));
            })
        .orElse(true);
  }
}
