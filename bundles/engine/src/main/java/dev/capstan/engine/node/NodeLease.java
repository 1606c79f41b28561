package dev.capstan.engine.node;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.tape.OutputFile;
import dev.capstan.tape.volume.BackgroundThreads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps this node's lease alive. On the embedded catalog there is nobody to outlive it, so it never
 * ends.
 */
public final class NodeLease implements AutoCloseable {
  /** Within a home: which node's cache it has. */
  public static final String FILE = "node.id";

  private static final Logger LOG = LoggerFactory.getLogger(NodeLease.class);
  private static final Duration FOR_EVER = Duration.ofDays(36_500);
  private final Catalog catalog;
  private final UUID run = UUID.randomUUID();
  private final Duration lease;
  private final ScheduledExecutorService heart =
      Executors.newSingleThreadScheduledExecutor(BackgroundThreads.named("heartbeat"));
  private final AtomicLong mounts = new AtomicLong();
  private volatile Supplier<String> policy = () -> "";
  private volatile long clockError;
  private volatile boolean replaced;
  private volatile boolean cutOff;

  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  public NodeLease(Path home, Catalog catalog) throws IOException {
    this.catalog = catalog;
    Optional<CatalogSettings> settings = CatalogSettings.of(home);
    lease = settings.map(CatalogSettings::lease).orElse(FOR_EVER);
    Optional<Integer> recorded = numberIn(home);
    int number =
        catalog.write(
            tables -> {
              int id =
                  recorded.orElseGet(() -> catalog.isShared() ? tables.nodes().nextNumber() : 0);
              String name =
                  settings
                      .map(CatalogSettings::node)
                      .filter(given -> !given.isEmpty())
                      .orElse("node" + id);
              if (tables.nodes().all().stream()
                  .anyMatch(other -> other.id() != id && other.name().equals(name))) {
                throw new CapstanException(
                    Reason.CONFLICT,
                    "another node has the name "
                        + name
                        + "; set 'node' in "
                        + CatalogSettings.FILE
                        + " to a new one");
              }
              tables.nodes().join(id, name, run, lease);
              return id;
            });
    catalog.actFor(number);
    if (catalog.isShared()) {
      if (recorded.isEmpty()) {
        record(home, number);
      }
      beat();
      heart.scheduleWithFixedDelay(
          this::beat, 0, Math.min(1000, lease.toMillis() / 5), TimeUnit.MILLISECONDS);
    }
  }

  public static Optional<Integer> numberIn(Path home) throws IOException {
    if (!Files.exists(home.resolve(FILE))) {
      return Optional.empty();
    }
    String text = Files.readString(home.resolve(FILE), ISO_8859_1).strip();
    if (!text.matches("\\d{1,9}")) {
      throw new CapstanException(Reason.INVALID, home.resolve(FILE) + " is damaged; restore it");
    }
    return Optional.of(Integer.valueOf(text));
  }

  public static void record(Path home, int number) throws IOException {
    OutputFile.write(
        home.resolve(FILE), true, out -> out.write((number + "\n").getBytes(US_ASCII)));
  }

  private void beat() {
    try {
      catalog.heartbeat(
          tables -> {
            replaced = !tables.nodes().renew(run, lease, policy.get(), mounts.get());
            long before = System.currentTimeMillis();
            long theirs = tables.nodes().now().toEpochMilli();
            long after = System.currentTimeMillis();
            // Only what the round trip cannot explain, so that the time does not jitter.
            clockError = Math.min(Math.max(clockError, theirs - after - 1), theirs - before + 1);
            return true;
          });
      cutOff = false;
    } catch (RuntimeException e) {
      if (!cutOff) {
        LOG.warn("This node cannot renew its lease: {}", e.getMessage());
      }
      cutOff = true;
    }
  }

  /** That clock, set right by the database's, so that all nodes tell one time. */
  Clock corrected(Clock own) {
    InstantSource time = () -> own.instant().plusMillis(clockError);
    return catalog.isShared() ? time.withZone(own.getZone()) : own;
  }

  public void announce(Supplier<String> policyDigest) {
    policy = policyDigest;
  }

  public void countMount() {
    mounts.incrementAndGet();
  }

  public long mounts() {
    return mounts.get();
  }

  /** Why this node takes no work. */
  public Optional<String> ousted() {
    return replaced
        ? Optional.of(
            "this node was removed from the complex, or another home has its "
                + FILE
                + "; restart it to join again")
        : Optional.empty();
  }

  @Override
  public void close() {
    heart.shutdownNow();
    BackgroundThreads.finish(heart);
    if (catalog.isShared() && !replaced) {
      try {
        catalog.heartbeat(
            tables -> tables.nodes().renew(run, Duration.ZERO, policy.get(), mounts.get()));
      } catch (CapstanException e) {
        LOG.warn("This node's lease runs out by itself: {}", e.getMessage());
      }
    }
  }
}
