package dev.capstan.engine.database;

import dev.capstan.api.CapstanException;
import java.util.function.Function;

/** Where a catalog is kept. Failures are {@link CapstanException}s. Thread-safe. */
public interface Database extends AutoCloseable {
  /**
   * One synced transaction, with no other writer anywhere. After an outage, {@code work} may be run
   * again.
   */
  <T> T write(Function<Sql, T> work);

  /** One consistent state, for which no writer waits. */
  <T> T read(Function<Sql, T> work);

  /** Like {@link #read}, for work that may take long. */
  <T> T scan(Function<Sql, T> work);

  /** A change that waits for no writer, and is not tried again. */
  <T> T touch(Function<Sql, T> work);

  /** From now on an outage is a failure. */
  default void stopWaiting() {}

  @Override
  void close();
}
