package dev.capstan.engine.copy;

import dev.capstan.api.GenerationId;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.Keyring;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.tape.volume.CopyContent;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.Segment;
import dev.capstan.tape.volume.SegmentAccess;
import java.time.Clock;
import java.util.List;
import java.util.function.Consumer;

/** What is done with the copies of generations, other than making them. */
public final class Copies {
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Cache cache;
  private final Keyring keyring;
  private final CopyChecker checker;
  private final CopyProbe probe;
  private final Evictor evictor;
  private final CopyDeleter deleter;
  private final Retries retries;
  private final Scrubber scrubber;
  private final FailedReads failedReads;

  /** From now on the cache evicts to make room. */
  public Copies(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Cache cache,
      Backstores backstores) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.cache = cache;
    keyring = backstores.keyring();
    retries = new Retries(catalog, currentPolicy, backstores);
    checker = new CopyChecker(catalog, currentPolicy, clock, backstores, retries);
    scrubber =
        new Scrubber(
            catalog, backstores, checker, new ScrubBudget(catalog, currentPolicy, backstores));
    failedReads = new FailedReads(catalog, backstores, checker, retries);
    probe = new CopyProbe(catalog, backstores, checker);
    evictor = new Evictor(catalog, currentPolicy, cache, backstores, probe);
    deleter = new CopyDeleter(catalog, backstores, probe, retries);
    cache.evictBy(evictor);
  }

  public CopyChecker checker() {
    return checker;
  }

  public Scrubber scrubber() {
    return scrubber;
  }

  public FailedReads failedReads() {
    return failedReads;
  }

  public Retries retries() {
    return retries;
  }

  public CopyProbe probe() {
    return probe;
  }

  public Evictor evictor() {
    return evictor;
  }

  public CopyDeleter deleter() {
    return deleter;
  }

  /**
   * Puts a segment in the cache and queues the copies that it lacks, in one transaction with {@code
   * first}.
   */
  public void admit(GenerationId id, List<Piece> pieces, CacheSpace space, Consumer<Tables> first) {
    cache.admit(id, pieces, space, first, tables -> CopyReview.in(tables, currentPolicy).of(id));
  }

  /** A cached segment as it is sent to a backstore or a shipment. */
  public OutgoingCopy outgoing(GenerationRow segment, List<Piece> pieces) {
    return OutgoingCopy.of(
        catalog,
        currentPolicy.get(),
        keyring,
        segment,
        facts -> CopyContent.of(cache.folder(), segment.identity(), pieces, facts));
  }

  /** Likewise for one that is too large for the cache, and is read from its other copies. */
  public OutgoingCopy outgoing(GenerationRow segment, SegmentAccess stored) {
    Segment place = catalog.read(tables -> tables.segments().get(segment.id()));
    return OutgoingCopy.of(
        catalog,
        currentPolicy.get(),
        keyring,
        segment,
        facts -> CopyContent.of(cache.folder(), segment.identity(), place, stored, facts));
  }
}
