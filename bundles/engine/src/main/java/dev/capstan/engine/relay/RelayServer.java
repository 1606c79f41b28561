package dev.capstan.engine.relay;

import static java.util.Objects.requireNonNull;

import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.task.RecurringTasks;
import dev.capstan.tape.volume.BackgroundThreads;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Serves the calls that other nodes make to this one, each on a thread of its own. */
public final class RelayServer implements AutoCloseable {
  /** A call, as the node that serves it sees it. */
  public static final class Incoming {
    private final Catalog catalog;
    private final RelayTable.Row row;
    private final RelayLink link;

    private Incoming(Catalog catalog, RelayTable.Row row) {
      this.catalog = catalog;
      this.row = row;
      link = new RelayLink(catalog, row.id(), row.caller());
    }

    public String backstore() {
      return row.backstore();
    }

    public String request() {
      return row.request();
    }

    /** What the caller sends, which is that many bytes. */
    public InputStream uploaded(long size) {
      AtomicLong left = new AtomicLong(size);
      return new BlockStream(
          () -> {
            byte[] block = left.get() > 0 ? link.receive() : new byte[0];
            left.addAndGet(-block.length);
            return block;
          },
          () -> {});
    }

    public void send(InputStream bytes) throws IOException {
      link.send(bytes);
    }

    public void setProgress(String progress) {
      link.change(table -> table.setProgress(row.id(), progress));
    }

    /** Ends it. False if its caller has gone. */
    public boolean answer(String answer) {
      return catalog.write(tables -> new RelayTable(tables.sql()).answer(row.id(), answer));
    }
  }

  private final Catalog catalog;
  private final Consumer<Incoming> handler;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(BackgroundThreads.named("relay"));
  private final Map<UUID, Future<?>> running = new HashMap<>();

  /** {@code handler} answers each call, and is interrupted if its caller goes. */
  public RelayServer(Catalog catalog, Consumer<Incoming> handler) {
    this.catalog = catalog;
    this.handler = handler;
    change(table -> table.removeAllOf(catalog.node()));
  }

  private void change(Consumer<RelayTable> change) {
    catalog.change(tables -> change.accept(new RelayTable(tables.sql())));
  }

  /** Starts the calls that are new, and stops those that have been given up. */
  public synchronized void poll() {
    List<RelayTable.Row> calls =
        catalog.read(tables -> new RelayTable(tables.sql()).to(catalog.node()));
    Set<UUID> wanted = new HashSet<>();
    Set<Integer> alive = calls.isEmpty() ? Set.of() : aliveNodes();
    for (RelayTable.Row call : calls) {
      if (!alive.contains(call.caller())) {
        change(table -> table.remove(call.id()));
      } else if (wanted.add(call.id())
          && !call.taken()
          && catalog.<Boolean>write(tables -> new RelayTable(tables.sql()).take(call.id()))) {
        running.put(
            call.id(),
            threads.submit(
                () -> RecurringTasks.attempt(() -> handler.accept(new Incoming(catalog, call)))));
      }
    }
    for (UUID ended : Set.copyOf(running.keySet())) {
      if (!wanted.contains(ended)) {
        requireNonNull(running.remove(ended)).cancel(true);
        change(RelayTable::removeStrayBlocks);
      }
    }
  }

  private Set<Integer> aliveNodes() {
    return catalog.read(tables -> tables.nodes().all()).stream()
        .filter(NodeTable.Row::isAlive)
        .map(NodeTable.Row::id)
        .collect(Collectors.toSet());
  }

  @Override
  public void close() {
    threads.shutdownNow();
    BackgroundThreads.finish(threads);
  }
}
