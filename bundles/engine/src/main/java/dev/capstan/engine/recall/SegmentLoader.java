package dev.capstan.engine.recall;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.StallTimer;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.Piece;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One caller's need to have a whole segment in the cache. The caller pins it for as long as it
 * reads.
 */
public final class SegmentLoader {
  private static final Logger LOG = LoggerFactory.getLogger(SegmentLoader.class);
  private static final int GIVE_UP_AFTER = 3;

  private final GenerationId id;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Recalls recalls;
  private final Waiting waiting;
  private final Progress progress;

  SegmentLoader(
      GenerationId id,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Recalls recalls,
      Waiting waiting,
      Progress progress) {
    this.id = id;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.recalls = recalls;
    this.waiting = waiting;
    this.progress = progress;
  }

  /** Its pieces, recalled first if they are not in the cache. */
  public List<Piece> load() {
    return loadFrom(List.of());
  }

  /** Tries these backstores first. */
  List<Piece> loadFrom(List<String> first) {
    return otherThan(List.of(), first);
  }

  /** Replaces damaged pieces from a stored copy, or fails by name. */
  public List<Piece> repair(List<Piece> damaged, String problem) {
    LOG.error("The cached data of segment {} is {}; recalling it", id, problem);
    catalog.change(
        id,
        tables -> {
          if (tables.cache().pieces(id).equals(damaged)) {
            tables.cache().setDamage(id, problem);
          }
        });
    try {
      return otherThan(damaged, List.of());
    } catch (CapstanException e) {
      throw new CapstanException(
          e.reason(), "the cached data is " + problem + ", and " + e.getMessage(), e);
    }
  }

  private List<Piece> otherThan(List<Piece> unwanted, List<String> first) {
    // Another node may delete it at any time, so it is looked for again after the recall.
    Optional<List<Piece>> pieces = cached(unwanted);
    while (pieces.isEmpty()) {
      awaitCopyFromElsewhere();
      recalls
          .join(id, unwanted, first, Recall.Need.WHOLE)
          .ifPresent(
              recall -> {
                try {
                  await(recall, never -> false);
                } finally {
                  recalls.leave(recall);
                }
              });
      pieces = cached(unwanted);
    }
    return pieces.get();
  }

  Optional<List<Piece>> cached(List<Piece> unwanted) {
    return Optional.of(catalog.<List<Piece>>read(tables -> tables.cache().pieces(id)))
        .filter(pieces -> Recalls.isCached(pieces, unwanted));
  }

  /** Returns when that is so, or the recall is over or given up. Throws if it has failed. */
  void await(Recall recall, Predicate<Recall> enough) {
    try {
      while (!enough.test(recall) && !recall.await(waiting, enough)) {
        waiting.setReason(recall.retrieval());
        recall.transfer().report(progress);
      }
    } finally {
      waiting.setReason(null);
    }
  }

  /** What only another node has comes by way of its first copy. */
  void awaitCopyFromElsewhere() {
    StallTimer stall = new StallTimer();
    try {
      for (int round = 0; catalog.isShared(); round++) {
        boolean first = round == 0;
        Optional<String> reason = catalog.read(tables -> awaitedCopy(tables, id, first));
        if (first && reason.isPresent()) {
          catalog.change(id, tables -> CopyLifeCycle.in(tables).hurry(id, backstore -> true));
        }
        if (reason.isEmpty()) {
          return;
        }
        if (stall.hasStalled(0, currentPolicy.get().timeouts().retrieval())) {
          throw new CapstanException(Reason.UNAVAILABLE, reason.get());
        }
        waiting.check();
        LockSupport.parkNanos(
            TimeUnit.MILLISECONDS.toNanos(Math.min(10L << Math.min(round, 5), 250)));
      }
    } finally {
      waiting.setReason(null);
    }
  }

  /** Says what a reader waits for, if anything. Fails if that will not come. */
  private static Optional<String> awaitedCopy(Tables tables, GenerationId id, boolean first) {
    List<Integer> nodes = tables.cache().nodesWith(id);
    if (nodes.isEmpty() || nodes.contains(tables.nodes().self())) {
      return Optional.empty();
    }
    List<CopyRow> copies = tables.copies().of(id);
    if (copies.stream().anyMatch(copy -> copy.stored() != null)) {
      return Optional.empty();
    }
    Volser volser = tables.generations().get(id).volser();
    if (copies.isEmpty()
        || tables.nodes().find(nodes.get(0)).filter(NodeTable.Row::isAlive).isEmpty()) {
      throw Reservations.onlyOn(tables, volser, nodes.get(0));
    }
    if (!first
        && tables.queues().of(id).stream()
            .allMatch(
                each ->
                    each.paused()
                        || each.copy().due() == null
                        || each.copy().failures() >= GIVE_UP_AFTER)) {
      throw new CapstanException(
          Reason.UNAVAILABLE,
          volser
              + " is on another node, which cannot copy it: "
              + requireNonNullElse(copies.get(0).problem(), "its queue is paused"));
    }
    return Optional.of(volser + " waits for another node to copy it");
  }
}
