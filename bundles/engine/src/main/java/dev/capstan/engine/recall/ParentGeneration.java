package dev.capstan.engine.recall;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.Arrival;
import dev.capstan.tape.volume.Origin;
import dev.capstan.tape.volume.Piece;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The generation that a mount starts from, kept in the cache from first need until released. */
public final class ParentGeneration implements Origin, AutoCloseable {
  private final @Nullable GenerationId id;
  private final Cache cache;
  private final Recalls recalls;
  private final Waiting waiting;
  private Cache.@Nullable Pin pin;
  private Recalls.@Nullable GenerationReader started;

  /** A null {@code id} is a blank tape. */
  public ParentGeneration(
      @Nullable GenerationId id, Cache cache, Recalls recalls, Waiting waiting) {
    this.id = id;
    this.cache = cache;
    this.recalls = recalls;
    this.waiting = waiting;
  }

  @Override
  public List<Piece> load() {
    return id == null ? List.of() : pinned(id, Progress.NONE).load();
  }

  /** Returns when reading can begin. */
  public void start(Progress progress) {
    if (id != null) {
      started = pinned(id, progress).start();
    }
  }

  /**
   * For one that was in the cache a moment ago. If it has left since, {@link #load} gets it back.
   */
  public void keepCached() {
    if (id != null) {
      pinned(id, Progress.NONE);
    }
  }

  @Override
  public Optional<Arrival> arrival() {
    if (pin == null) {
      start(Progress.NONE);
    }
    return Optional.ofNullable(started).flatMap(Origin::arrival);
  }

  private Recalls.GenerationReader pinned(GenerationId generation, Progress progress) {
    if (pin == null) {
      pin = cache.pin(generation, true);
    }
    return recalls.origin(generation, waiting, progress);
  }

  @Override
  public List<Piece> repair(List<Piece> damaged, String problem) {
    return recalls.origin(requireNonNull(id), waiting, Progress.NONE).repair(damaged, problem);
  }

  /** Lets it leave the cache. A later {@link #load} gets it back. */
  @Override
  public void close() {
    if (pin != null) {
      pin.close();
      pin = null;
    }
  }
}
