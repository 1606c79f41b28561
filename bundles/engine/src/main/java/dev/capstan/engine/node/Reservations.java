package dev.capstan.engine.node;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.task.Waiting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Who has which volume: one writer, or any number of readers. In a complex each reservation is also
 * a lease in the catalog.
 */
public final class Reservations {
  private static final Logger LOG = LoggerFactory.getLogger(Reservations.class);

  /** One holder's right to a volume. */
  public final class Reservation implements AutoCloseable {
    private final UUID id = UUID.randomUUID();
    private final Volser volser;
    private final String holder;
    private final boolean exclusive;
    private boolean leased = catalog.isShared();

    private Reservation(Volser volser, String holder, boolean exclusive) {
      this.volser = volser;
      this.holder = holder;
      this.exclusive = exclusive;
    }

    public boolean isExclusive() {
      return exclusive;
    }

    public Volser volser() {
      return volser;
    }

    /** Gives it back in one transaction with the holder's last change. */
    public void closeWith(Consumer<Tables> last) {
      catalog.change(
          volser,
          tables -> {
            last.accept(tables);
            if (catalog.isShared()) {
              tables.nodes().release(id);
            }
          });
      leased = false;
      close();
    }

    @Override
    public void close() {
      try {
        if (leased) {
          catalog.change(tables -> tables.nodes().release(id));
        }
      } catch (CapstanException e) {
        LOG.warn("The lease on {} is given back later: {}", volser, e.getMessage());
      } finally {
        release(this);
      }
    }
  }

  private final Catalog catalog;
  private final NodeLease nodeLease;
  private final Map<Volser, List<Reservation>> byVolser = new HashMap<>();

  public Reservations(Catalog catalog, NodeLease nodeLease) {
    this.catalog = catalog;
    this.nodeLease = nodeLease;
  }

  /** Empty if the volume is busy, even with a node that is down. */
  public Optional<Reservation> tryReserve(Volser volser, String holder, boolean exclusive) {
    return take(new Reservation(volser, holder, exclusive), false, null);
  }

  /**
   * Likewise, in one transaction with the holder's first work. That runs only if the volume is
   * free, and declines it by returning false.
   */
  public Optional<Reservation> tryReserve(
      Volser volser, String holder, boolean exclusive, Predicate<Tables> first) {
    return take(new Reservation(volser, holder, exclusive), false, first);
  }

  private Optional<Reservation> take(
      Reservation reservation, boolean fromTheLost, @Nullable Predicate<Tables> first) {
    if (!takeHere(reservation)) {
      return Optional.empty();
    }
    boolean leased = false;
    try {
      leased =
          catalog.isShared()
              ? catalog.<Boolean>write(
                  reservation.volser, tables -> lease(tables, reservation, fromTheLost, first))
              : first == null || catalog.<Boolean>write(reservation.volser, first::test);
      return leased ? Optional.of(reservation) : Optional.empty();
    } finally {
      if (!leased) {
        release(reservation);
      }
    }
  }

  private synchronized boolean takeHere(Reservation reservation) {
    return byVolser.getOrDefault(reservation.volser, List.of()).stream()
            .noneMatch(other -> reservation.exclusive || other.exclusive)
        && byVolser.computeIfAbsent(reservation.volser, key -> new ArrayList<>()).add(reservation);
  }

  private boolean lease(
      Tables tables,
      Reservation reservation,
      boolean fromTheLost,
      @Nullable Predicate<Tables> first) {
    nodeLease
        .ousted()
        .ifPresent(
            why -> {
              throw new CapstanException(Reason.UNAVAILABLE, why);
            });
    if (first != null) {
      tables.readAheadForMount(reservation.volser);
    }
    NodeTable nodes = tables.nodes();
    List<NodeTable.Lease> rivals =
        nodes.leasesOf(reservation.volser).stream()
            .filter(
                other ->
                    other.node() != nodes.self() && (reservation.exclusive || other.exclusive()))
            .toList();
    if (!rivals.isEmpty()) {
      if (!fromTheLost
          || rivals.stream()
              .anyMatch(
                  other -> nodes.find(other.node()).filter(NodeTable.Row::isAlive).isPresent())) {
        return false;
      }
      checkNoDraftElsewhere(tables, reservation.volser);
      rivals.forEach(other -> nodes.release(other.id()));
    }
    if (first != null && !first.test(tables)) {
      return false;
    }
    nodes.lease(
        reservation.volser,
        new NodeTable.Lease(
            reservation.id, nodes.self(), reservation.holder, reservation.exclusive));
    return true;
  }

  /**
   * What another node has begun to write is the volume's newest data, so the volume waits for it.
   */
  public static void checkNoDraftElsewhere(Tables tables, Volser volser) {
    tables
        .generations()
        .draftOf(volser)
        .filter(draft -> draft.node() != tables.nodes().self())
        .ifPresent(
            draft -> {
              throw onlyOn(tables, volser, draft.node());
            });
  }

  /** The refusal of a volume whose newest data is out of reach. */
  public static CapstanException onlyOn(Tables tables, Volser volser, int node) {
    Optional<NodeTable.Row> row = tables.nodes().find(node);
    boolean alive = row.filter(NodeTable.Row::isAlive).isPresent();
    return new CapstanException(
        alive ? Reason.BUSY : Reason.UNAVAILABLE,
        "the newest data of "
            + volser
            + " is only in the cache of node "
            + row.map(NodeTable.Row::name).orElse("number " + node)
            + (alive
                ? "; use it there, or wait"
                : ", which is down; start that node, or see tape:node-remove"));
  }

  /** Takes the volume for a brief act, or fails at once naming its holder. */
  public Reservation reserveNow(Volser volser, String holder) {
    return reserve(volser, holder, true, Duration.ZERO, new Waiting());
  }

  public Reservation reserve(
      Volser volser, String holder, boolean exclusive, Duration timeout, Waiting waiting) {
    long start = System.nanoTime();
    while (true) {
      Optional<Reservation> reservation =
          take(new Reservation(volser, holder, exclusive), true, null);
      if (reservation.isPresent()) {
        return reservation.get();
      }
      if (System.nanoTime() - start >= timeout.toNanos()) {
        throw catalog.<CapstanException>read(tables -> busy(tables, volser));
      }
      synchronized (this) {
        if (catalog.isShared() || byVolser.containsKey(volser)) {
          waiting.on(this);
        }
      }
    }
  }

  private synchronized List<Reservation> here(Volser volser) {
    return List.copyOf(byVolser.getOrDefault(volser, List.of()));
  }

  /**
   * Whether the caller's reservation still stands. It does not once its lease has passed to another
   * node.
   */
  public boolean stands(Tables tables, Volser volser) {
    return !catalog.isShared()
        || tables.nodes().leasesOf(volser).stream()
            .anyMatch(
                lease ->
                    here(volser).stream()
                        .anyMatch(reservation -> reservation.id.equals(lease.id())));
  }

  /** The fence, for the transaction that changes the volume. */
  public void check(Tables tables, Volser volser) {
    if (!stands(tables, volser)) {
      throw new CapstanException(
          Reason.CONFLICT,
          "this node was away for longer than its lease, and "
              + volser
              + " has passed to another; unload it, and mount it again");
    }
  }

  public boolean isReserved(Tables tables, Volser volser) {
    return !here(volser).isEmpty()
        || (catalog.isShared() && !tables.nodes().leasesOf(volser).isEmpty());
  }

  /** The volumes that are reserved on any node. */
  public Set<Volser> all(Tables tables) {
    Set<Volser> all = new HashSet<>(catalog.isShared() ? tables.nodes().leased() : List.of());
    synchronized (this) {
      all.addAll(byVolser.keySet());
    }
    return all;
  }

  public CapstanException busy(Tables tables, Volser volser) {
    String holders =
        Stream.concat(
                here(volser).stream().map(reservation -> reservation.holder),
                tables.nodes().leasesOf(volser).stream()
                    .filter(lease -> lease.node() != tables.nodes().self())
                    .map(
                        lease ->
                            lease.holder()
                                + " of node "
                                + tables
                                    .nodes()
                                    .find(lease.node())
                                    .map(NodeTable.Row::name)
                                    .orElse("?")))
            .collect(joining(" and "));
    return new CapstanException(
        Reason.BUSY,
        volser
            + " is in use by "
            + (holders.isEmpty() ? "another request" : holders)
            + "; wait for it, or unload it there");
  }

  /** Gives back the leases that an outage kept from being given back. */
  public void tidy() {
    catalog.change(
        tables -> {
          // First, so that it has no reservation which is newer than those that are wanted.
          List<UUID> leased = tables.nodes().leaseIds(tables.nodes().self());
          Set<UUID> wanted;
          synchronized (this) {
            wanted =
                byVolser.values().stream()
                    .flatMap(List::stream)
                    .map(reservation -> reservation.id)
                    .collect(Collectors.toSet());
          }
          leased.stream().filter(id -> !wanted.contains(id)).forEach(tables.nodes()::release);
        });
  }

  private synchronized void release(Reservation reservation) {
    byVolser.computeIfPresent(
        reservation.volser,
        (key, reservations) -> {
          reservations.remove(reservation);
          return reservations.isEmpty() ? null : reservations;
        });
    notifyAll();
  }
}
