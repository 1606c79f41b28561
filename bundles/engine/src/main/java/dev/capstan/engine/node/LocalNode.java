package dev.capstan.engine.node;

import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.task.Resources;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.UUID;

/** This node: its locked home, its connection to the catalog, and its place in the complex. */
public final class LocalNode implements AutoCloseable {
  private final Resources parts = new Resources();
  private final HomeLock lock;
  private final Catalog catalog;
  private final UUID siteId;
  private final SpoolFolder spool;
  private final NodeLease lease;
  private final Clock clock;
  private final Reservations reservations;
  private final EventBuffer events;

  /** Fails by name, having released all. */
  public LocalNode(Path home, Clock ownClock) throws IOException {
    try {
      lock = parts.own(new HomeLock(home));
      catalog = parts.own(Catalog.of(home));
      siteId = lock.siteId(catalog);
      spool = new SpoolFolder(home);
      spool.clear();
      parts.own(this::stampHome);
      lease = parts.own(new NodeLease(home, catalog));
      clock = lease.corrected(ownClock);
      catalog.tellTimeBy(clock);
      events = new EventBuffer(clock);
      catalog.listen(events::record);
      reservations = new Reservations(catalog, lease);
    } catch (IOException | RuntimeException e) {
      parts.close();
      throw e;
    }
  }

  public Path home() {
    return spool.home();
  }

  public Catalog catalog() {
    return catalog;
  }

  public UUID siteId() {
    return siteId;
  }

  public SpoolFolder spool() {
    return spool;
  }

  public NodeLease lease() {
    return lease;
  }

  /** The time on which all nodes agree. */
  public Clock clock() {
    return clock;
  }

  public Reservations reservations() {
    return reservations;
  }

  public EventBuffer events() {
    return events;
  }

  public Duties duties() {
    return new Duties(catalog);
  }

  public Path cacheFolder() throws IOException {
    return lock.durableCacheFolder();
  }

  /** Notes in the home how far the catalog has come, so that an older one is noticed. */
  public void stampHome() {
    lock.stamp(catalog);
  }

  @Override
  public void close() {
    parts.close();
  }
}
