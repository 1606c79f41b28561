package dev.capstan.engine.cache;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Sizes;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.CacheAccount;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;

/** The room that one writer, import or recall takes until its files are in the catalog. */
public final class CacheSpace implements CacheAccount, AutoCloseable {
  /** Who takes the room. */
  enum Purpose {
    HOST,
    IMPORT,
    RECALL
  }

  private final Cache cache;
  private final Waiting waiting;
  private final Purpose purpose;
  private final AtomicLong bytes = new AtomicLong();
  private final AtomicReference<Consumer<String>> onCutShort = new AtomicReference<>(why -> {});
  private volatile boolean nearlyFull;
  private volatile boolean passing;

  CacheSpace(Cache cache, Waiting waiting, Purpose purpose) {
    this.cache = cache;
    this.waiting = waiting;
    this.purpose = purpose;
  }

  boolean isWriter() {
    return purpose != Purpose.RECALL;
  }

  /**
   * Says that what it writes is copied and can leave, a segment at a time. Room will then come, so
   * it waits for that.
   */
  public void setPassingThrough(boolean passes) {
    passing = passes;
  }

  boolean isPassingThrough() {
    return passing;
  }

  long bytes() {
    return bytes.get();
  }

  /** Takes room if that is free, or can be made at once. */
  public boolean claimWithoutWaiting(long wanted) {
    return cache.takeWithoutWaiting(this, wanted);
  }

  /** Is told why, the first time that the cache warns of the end or refuses. */
  public void whenCutShort(Consumer<String> listener) {
    onCutShort.set(listener);
  }

  @Override
  public boolean tryClaim(long wanted) {
    boolean taken = cache.tryTake(this, wanted);
    if (taken) {
      nearlyFull = false;
    }
    return taken;
  }

  @Override
  public void claim(long wanted) {
    Cache.Grant grant = cache.take(this, wanted, waiting);
    nearlyFull = grant != Cache.Grant.ROOM;
    if (nearlyFull) {
      boolean host = purpose == Purpose.HOST;
      String why =
          "the cache of "
              + Sizes.format(cache.size())
              + " cannot hold this volume beside those in use; "
              + (host ? "go on with another volume" : "unload some")
              + ", or raise cache.size in site.yaml";
      onCutShort.getAndSet(again -> {}).accept(why);
      if (grant == Cache.Grant.NEVER) {
        throw new CapstanException(host ? Reason.END_OF_TAPE : Reason.NO_SPACE, why);
      }
    }
  }

  @Override
  public void adjust(long change) {
    bytes.addAndGet(change);
    cache.adjust(change);
  }

  @Override
  public boolean nearlyFull() {
    return nearlyFull;
  }

  /** Gives all back. Safe to repeat. */
  @Override
  public void close() {
    cache.adjust(-bytes.getAndSet(0));
    cache.closed(this);
  }
}
