package dev.capstan.engine.copy;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.Storage;
import dev.capstan.engine.catalog.EvictionTier;
import dev.capstan.engine.catalog.GenerationRow;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lets a generation leave the cache once one of its copies has been found to be there. */
public record Evictor(Storage storage, Backstores backstores, CopyProbe probe)
    implements Cache.Eviction {
  private static final Logger LOG = LoggerFactory.getLogger(Evictor.class);

  /** Those whose backstores are all away leave last, and only for a writer. */
  @Override
  public boolean evictNext(EvictionTier upTo, boolean forWriter) {
    Cache cache = storage.cache();
    Optional<GenerationId> next =
        cache.nextToLeave(
            upTo, backstores.names().stream().filter(backstores::isReachable).toList());
    if (next.isEmpty() && forWriter) {
      next =
          cache.nextToLeave(
              upTo,
              storage.catalog().report(tables -> tables.backstores().inUse()).stream()
                  .filter(name -> !backstores.isReachable(name))
                  .toList());
      next.ifPresent(
          id -> {
            if (probe.look(id, CopyProbe.Effort.ROUTINE).found()) {
              cache.evict(id, null);
            } else if (cache.evict(
                id, "it left the cache for a writer while its backstore was away")) {
              LOG.warn(
                  "Generation {} has left the cache for a writer, though its backstores are away",
                  id);
            }
          });
    } else {
      next.filter(id -> probe.look(id, CopyProbe.Effort.ROUTINE).found())
          .ifPresent(id -> cache.evict(id, null));
    }
    return next.isPresent();
  }

  /** At an operator's word, after a moment's wait for those that are reading it. */
  public void evict(GenerationRow generation, boolean force) {
    GenerationId id = generation.id();
    checkFreeToLeave(generation);
    if (!storage.cache().awaitUnpinned(id, storage.policy().get().timeouts().busyVolume())) {
      throw busy(generation);
    }
    if (!force) {
      CopyProbe.Result result = probe.look(id, CopyProbe.Effort.ANY);
      checkFreeToLeave(generation);
      if (!result.found()) {
        throw new CapstanException(
            CapstanException.Reason.UNAVAILABLE,
            generation.volser()
                + " stays in the cache, because none of its copies is known to be there now ("
                + result.reasons()
                + "); mend that, or force the eviction");
      }
    }
    if (!storage.cache().evict(id, force ? "it was forced out of the cache" : null)) {
      checkFreeToLeave(generation);
      throw busy(generation);
    }
  }

  private void checkFreeToLeave(GenerationRow generation) {
    storage
        .cache()
        .whyItStays(generation.id())
        .ifPresent(
            why -> {
              throw new CapstanException(
                  CapstanException.Reason.CONFLICT,
                  generation.volser() + " stays in the cache, because " + why);
            });
  }

  private static CapstanException busy(GenerationRow generation) {
    return new CapstanException(
        CapstanException.Reason.BUSY,
        generation.volser() + " is being read; try again when that has ended");
  }
}
