package dev.capstan.engine;

import dev.capstan.api.Volser;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/** A stand-in backstore that can be away, hang, or spoil what it stores. */
class MemoryBackstore implements Backstore {
  final Map<CopyId, byte[]> copies = new ConcurrentHashMap<>();

  /** Journals and backups, which no fault touches but an absence. */
  final Map<CopyId, byte[]> records = new ConcurrentHashMap<>();

  final AtomicInteger reads = new AtomicInteger();
  final AtomicInteger stores = new AtomicInteger();

  /** The bytes of copies that were sent, and that were asked for. */
  final AtomicLong sent = new AtomicLong();

  final AtomicLong fetched = new AtomicLong();
  volatile Optional<Ownership> mark = Optional.empty();
  volatile boolean away;
  volatile boolean listsNothing;

  /** A read from the start stops here until it is interrupted or this is raised. */
  volatile int stallAt = Integer.MAX_VALUE;

  volatile UnaryOperator<byte[]> onStore = bytes -> bytes;

  /** Runs once, when a copy is next read. */
  final AtomicReference<Runnable> beforeRead = new AtomicReference<>();

  volatile CountDownLatch gate = new CountDownLatch(0);

  CopyId copyOf(Volser volser) {
    return copies.keySet().stream()
        .filter(id -> id.volser().equals(volser))
        .findFirst()
        .orElseThrow();
  }

  private void reach() throws BackstoreException {
    if (away) {
      throw new BackstoreException(Failure.TRANSIENT, "the store is away");
    }
  }

  private void passGate() throws BackstoreException {
    try {
      gate.await();
    } catch (InterruptedException e) {
      throw new BackstoreException(Failure.TRANSIENT, "interrupted", e);
    }
  }

  @Override
  public String location() {
    return "memory";
  }

  @Override
  public Optional<Ownership> owner() throws BackstoreException {
    reach();
    return mark;
  }

  @Override
  public void claim(Ownership ownership) {
    mark = Optional.of(ownership);
  }

  @Override
  public void release() {
    mark = Optional.empty();
  }

  @Override
  public Receipt store(CopyId id, Content content) throws BackstoreException {
    try (InputStream in = content.open()) {
      if (!id.kind().isVolume()) {
        records.put(id, in.readAllBytes());
        return new Receipt(new Locator(id.attempt().toString()), null);
      }
      stores.incrementAndGet();
      sent.addAndGet(content.size());
      copies.put(id, onStore.apply(in.readAllBytes()));
    } catch (IOException e) {
      throw new BackstoreException(Failure.TRANSIENT, e.toString(), e);
    }
    passGate();
    return new Receipt(new Locator(id.attempt().toString()), null);
  }

  @Override
  public void list(Consumer<Listed> each) throws BackstoreException {
    reach();
    if (!listsNothing) {
      List.of(copies, records)
          .forEach(
              kept ->
                  kept.forEach(
                      (id, bytes) ->
                          each.accept(
                              new Listed(id, new Locator(id.attempt().toString()), bytes.length))));
    }
  }

  @Override
  public InputStream read(Locator at, long offset, long length) throws BackstoreException {
    for (Map.Entry<CopyId, byte[]> each : records.entrySet()) {
      if (each.getKey().attempt().toString().equals(at.value())) {
        return new ByteArrayInputStream(each.getValue(), (int) offset, (int) length);
      }
    }
    reads.incrementAndGet();
    Optional.ofNullable(beforeRead.getAndSet(null)).ifPresent(Runnable::run);
    passGate();
    byte[] bytes =
        copies.entrySet().stream()
            .filter(each -> each.getKey().attempt().toString().equals(at.value()))
            .map(Map.Entry::getValue)
            .findFirst()
            .orElseThrow(() -> new BackstoreException(Failure.MISSING, "the copy is missing"));
    fetched.addAndGet(Math.min(length, bytes.length - offset));
    return new ByteArrayInputStream(bytes, (int) offset, (int) length) {
      @Override
      public int readNBytes(byte[] into, int at, int most) {
        while (offset == 0 && pos >= stallAt && !Thread.currentThread().isInterrupted()) {
          LockSupport.parkNanos(1_000_000);
        }
        return super.readNBytes(into, at, most);
      }
    };
  }

  @Override
  public void delete(CopyId id) throws BackstoreException {
    reach();
    copies.remove(id);
    records.remove(id);
  }
}
