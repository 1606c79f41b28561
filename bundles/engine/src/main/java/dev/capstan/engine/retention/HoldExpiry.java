package dev.capstan.engine.retention;

import dev.capstan.api.GenerationId;
import dev.capstan.engine.cache.Storage;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyProbe;
import java.time.Instant;
import java.util.List;

/** Deletes generations whose hold has ended. Their copies are queued for deletion. */
public final class HoldExpiry {
  private static final int BATCH = 1000;

  private final Storage storage;
  private final CopyProbe probe;

  /** How many at the head of the line had to stay, so that they keep no others waiting. */
  private int passedOver;

  public HoldExpiry(Storage storage, CopyProbe probe) {
    this.storage = storage;
    this.probe = probe;
  }

  /** Deals with one batch. One thread at a time may call it. */
  public void run() {
    Instant now = storage.clock().instant();
    List<GenerationRow> due =
        storage
            .catalog()
            .report(
                tables ->
                    tables.generations().expired(heldBy(tables, now), now, passedOver, BATCH));
    int stayed = 0;
    if (!due.isEmpty()
        && storage.hasDuty("expiry")
        && !storage.catalog().<Boolean>get(tables -> tables.site().keepsAll())) {
      for (GenerationRow generation : due) {
        if (isSuccessorThere(generation.id())) {
          storage
              .cache()
              .unlessPinned(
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
    return now.minus(storage.policy().in(tables).scratch().hold());
  }

  /** A replaced generation may be all that is left of its volume. */
  private boolean isSuccessorThere(GenerationId id) {
    return storage
        .catalog()
        .report(tables -> tables.generations().currentSuccessor(id))
        .map(
            successor -> {
              CopyProbe.Result copies = probe.look(successor, CopyProbe.Effort.ROUTINE);
              return copies.found()
                  || (copies.doubts().isEmpty()
                      && !storage
                          .catalog()
                          .<Boolean>report(tables -> tables.safety().isLost(successor)));
            })
        .orElse(true);
  }
}
