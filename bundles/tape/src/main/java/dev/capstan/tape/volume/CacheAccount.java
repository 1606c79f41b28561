package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;

/** One writer's account with the cache. Consulted for many blocks at a time. */
public interface CacheAccount {
  /** Takes room if that needs no waiting and brings no early warning. */
  boolean tryClaim(long bytes);

  /**
   * Takes room, waiting for it if need be.
   *
   * @throws CapstanException if there will be none, or the wait is cancelled
   */
  void claim(long bytes);

  /** Corrects the account, without waiting. Called from any thread. */
  void adjust(long bytes);

  /** Whether the latest claim reached into the room that is kept for trailers. */
  boolean nearlyFull();
}
