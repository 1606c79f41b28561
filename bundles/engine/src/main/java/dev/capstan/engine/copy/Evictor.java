package dev.capstan.engine.copy;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Event;
import dev.capstan.api.GenerationId;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.EvictionTier;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.volume.GenerationLifeCycle;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The only way out of the cache for live data. It lets a segment leave once one of its copies has
 * been found to be there.
 */
public record Evictor(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Cache cache,
    Backstores backstores,
    CopyProbe probe)
    implements Cache.Eviction {

  private static final Logger LOG = LoggerFactory.getLogger(Evictor.class);

  /** Those whose backstores are all away leave last, and only for a writer. */
  @Override
  public boolean evictNext(EvictionTier upTo, boolean forWriter) {

    Optional<GenerationId> next =
        cache.nextToLeave(
            upTo, backstores.names().stream().filter(backstores::isReachable).toList());
    if (next.isEmpty() && forWriter) {
      next =
          cache.nextToLeave(
              upTo,
              catalog.read(tables -> tables.backstores().inUse()).stream()
                  .filter(name -> !backstores.isReachable(name))
                  .toList());
      next.ifPresent(
          id -> {
            if (probe.look(id, CopyProbe.Effort.ROUTINE).allowsEviction()) {
              takeOut(id, null);
            } else if (takeOut(id, "it left the cache for a writer while its backstore was away")) {
              LOG.warn(
                  "Segment {} has left the cache for a writer, though its backstores are away", id);
            }
          });
    } else {
      next.filter(id -> probe.look(id, CopyProbe.Effort.ROUTINE).allowsEviction())
          .ifPresent(id -> takeOut(id, null));
    }
    return next.isPresent();
  }

  /**
   * At an operator's word, after a moment's wait for those that are reading it. Nothing leaves
   * while a segment lacks a copy.
   */
  public void evict(GenerationRow generation, boolean force) {
    List<GenerationId> cached = catalog.read(tables -> tables.cache().segmentsOf(generation.id()));
    cached.forEach(id -> checkFreeToLeave(generation, id));
    cached.forEach(id -> evict(generation, id, force));
  }

  private void evict(GenerationRow generation, GenerationId id, boolean force) {
    if (!cache.awaitUnpinned(id, currentPolicy.get().timeouts().busyVolume())) {
      throw busy(generation);
    }
    if (!force) {
      CopyProbe.Result result = probe.look(id, CopyProbe.Effort.ANY);
      checkFreeToLeave(generation, id);
      if (!result.allowsEviction()) {
        throw new CapstanException(
            Reason.UNAVAILABLE,
            generation.volser()
                + " stays in the cache, because none of its copies is known to be there now ("
                + result.reasons()
                + "); mend that, or force the eviction");
      }
    }
    if (!takeOut(id, force ? "it was forced out of the cache" : null)) {
      checkFreeToLeave(generation, id);
      throw busy(generation);
    }
  }

  /**
   * Takes it out, unless it is pinned or has to stay. Returns whether it is out.
   *
   * @param doubt why none of its copies is known to be there; null if one is
   */
  private boolean takeOut(GenerationId id, @Nullable String doubt) {
    cache.unlessPinned(id, tables -> takeOut(tables, id, doubt));
    return !catalog.<Boolean>read(tables -> tables.cache().has(id));
  }

  /** Returns the files that it was made of, if it has left. */
  private List<String> takeOut(Tables tables, GenerationId id, @Nullable String doubt) {
    if (!tables.cache().has(id)
        || CopyReview.in(tables, currentPolicy)
            .of(id)
            .whyItStays()
            .or(tables.site()::behind)
            .isPresent()) {
      return List.of();
    }
    GenerationRow leaving = tables.generations().get(id);
    tables
        .events()
        .add(
            new PendingEvent(
                Event.Kind.EVICTED, leaving.volser(), null, leaving.storedBytes(), 0, doubt));
    if (doubt != null) {
      tables.copies().of(id).stream()
          .flatMap(copy -> Stream.ofNullable(copy.stored()))
          .forEach(stored -> CopyLifeCycle.in(tables).doubt(stored.id(), doubt, tables.now()));
    }
    return GenerationLifeCycle.in(tables).setPieces(id, List.of());
  }

  private void checkFreeToLeave(GenerationRow generation, GenerationId id) {
    catalog
        .write(
            id,
            tables ->
                tables
                    .site()
                    .behind()
                    .or(() -> CopyReview.in(tables, currentPolicy).of(id).whyItStays()))
        .ifPresent(
            why -> {
              throw new CapstanException(
                  Reason.CONFLICT, generation.volser() + " stays in the cache, because " + why);
            });
  }

  private static CapstanException busy(GenerationRow generation) {
    return new CapstanException(
        Reason.BUSY, generation.volser() + " is being read; try again when that has ended");
  }
}
