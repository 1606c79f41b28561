package dev.capstan.engine.backstore;

import dev.capstan.api.Sizes;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.CurrentPolicy;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;

/** What one backstore's limits leave for its copies: room and bandwidth. Thread-safe. */
public final class BackstoreQuota {
  private final String backstore;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;

  private long underWay;
  private long freeAt = System.nanoTime();

  private final LongSupplier bandwidth;

  public BackstoreQuota(
      String backstore, Catalog catalog, CurrentPolicy currentPolicy, LongSupplier bandwidth) {
    this.bandwidth = bandwidth;
    this.backstore = backstore;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
  }

  private BackstoreLimits limits() {
    return currentPolicy.get().limitsOf(backstore);
  }

  /** Sets room aside for a copy, until {@link #release}. */
  public synchronized void reserve(long bytes) throws BackstoreException {
    long limit = limits().size();
    if (catalog.<Long>read(tables -> tables.copies().bytesIn(backstore)) + underWay + bytes
        > limit) {
      throw new BackstoreException(
          Failure.FULL,
          "it is at its size limit of "
              + Sizes.format(limit)
              + "; raise backstores."
              + backstore
              + ".size in site.yaml, or scratch volumes");
    }
    underWay += bytes;
  }

  public synchronized void release(long bytes) {
    underWay -= bytes;
  }

  /** Slows a stream, so that all such streams together keep to the bandwidth. */
  public InputStream paced(InputStream source) {
    return new FilterInputStream(source) {
      @Override
      public int read(byte[] into, int at, int length) throws IOException {
        long rate = bandwidth.getAsLong();
        int count = in.read(into, at, (int) Math.min(length, rate / 10));
        if (rate != BackstoreLimits.NONE && count > 0) {
          waitUntil(book(TimeUnit.SECONDS.toNanos(count) / rate));
        }
        return count;
      }
    };
  }

  private synchronized long book(long nanos) {
    long now = System.nanoTime();
    freeAt = (freeAt - now > 0 ? freeAt : now) + nanos;
    return freeAt - nanos;
  }

  private static void waitUntil(long time) throws InterruptedIOException {
    while (time - System.nanoTime() > 0) {
      LockSupport.parkNanos(time - System.nanoTime());
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException("cancelled");
      }
    }
  }
}
