package dev.capstan.engine.database;

import java.util.function.Function;

/** Where a catalog is kept. Failures are {@link CapstanException}s. Thread-safe. */
public interface Database extends AutoCloseable {
  /**
   * One synced transaction, under the {@link WriteLocks} that {@code work} asks for. It may be run
   * several times, and takes effect once.
   */
  <T> T write(Function<Sql, T> work);

  /** One consistent state. It takes no lock, and no writer waits for it. */
  <T> T read(Function<Sql, T> work);

  /** Like {@link #read}, for work that may take long. */
  <T> T scan(Function<Sql, T> work);

  /** A change that waits for no writer, and is not tried again. */
  <T> T heartbeat(Function<Sql, T> work);

  /** From now on an outage is a failure. */
  default void stopWaiting() {}

  @Override
  void close();
}
