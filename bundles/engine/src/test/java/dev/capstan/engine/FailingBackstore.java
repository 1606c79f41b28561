package dev.capstan.engine;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Lockable;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import java.io.InputStream;
import java.time.Instant;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A stand-in that answers its probe while some kinds of call fail. */
class FailingBackstore extends MemoryBackstore implements Lockable {
  enum Call {
    COPY,
    JOURNAL,
    BACKUP,
    LIST,
    READ,
    LOCK,
    DELETE
  }

  final Set<Call> failing = ConcurrentHashMap.newKeySet();
  final AtomicInteger failures = new AtomicInteger();
  final AtomicInteger probes = new AtomicInteger();

  /** A larger copy fits on no cartridge. */
  volatile long largest = Long.MAX_VALUE;

  private void take(Call call) throws BackstoreException {
    if (failing.contains(call)) {
      failures.incrementAndGet();
      throw new BackstoreException(Failure.TRANSIENT, "it said 500 to " + call);
    }
  }

  @Override
  public Optional<Ownership> owner() throws BackstoreException {
    probes.incrementAndGet();
    return super.owner();
  }

  @Override
  public Receipt store(CopyId id, Content content) throws BackstoreException {
    take(id.kind().isVolume() ? Call.COPY : Call.valueOf(id.kind().name()));
    if (id.kind().isVolume() && content.size() > largest) {
      failures.incrementAndGet();
      throw new BackstoreException(Failure.FULL, "no cartridge takes so much");
    }
    return super.store(id, content);
  }

  @Override
  public void list(Consumer<Listed> each) throws BackstoreException {
    take(Call.LIST);
    super.list(each);
  }

  @Override
  public InputStream read(Locator at, long offset, long length) throws BackstoreException {
    if (copies.keySet().stream().anyMatch(id -> id.attempt().toString().equals(at.value()))) {
      take(Call.READ);
    }
    return super.read(at, offset, length);
  }

  @Override
  public boolean lock(Locator at, @Nullable Instant until, boolean legalHold)
      throws BackstoreException {
    take(Call.LOCK);
    return true;
  }

  @Override
  public void delete(CopyId id) throws BackstoreException {
    if (copies.containsKey(id)) {
      take(Call.DELETE);
    }
    super.delete(id);
  }
}
