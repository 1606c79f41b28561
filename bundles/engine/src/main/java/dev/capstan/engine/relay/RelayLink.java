package dev.capstan.engine.relay;

import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.Tables;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One end of a call. Its bytes go one way, in numbered blocks, of which only a few wait at once.
 */
final class RelayLink {
  private static final int BLOCK = 1 << 20;
  private static final int WINDOW = 8;
  private static final long LONGEST_PAUSE = TimeUnit.MILLISECONDS.toNanos(100);

  /** Looks at the call, and is empty until what it waits for has come. */
  @FunctionalInterface
  interface Look<T> {
    Optional<T> at(RelayTable table, RelayTable.Row call);
  }

  private record Seen<T>(Optional<T> found, @Nullable String problem) {}

  private final Catalog catalog;
  private final UUID id;
  private final int other;
  private long next;

  RelayLink(Catalog catalog, UUID id, int other) {
    this.catalog = catalog;
    this.id = id;
    this.other = other;
  }

  void change(Consumer<RelayTable> change) {
    catalog.change(tables -> change.accept(new RelayTable(tables.sql())));
  }

  /** Fails if the other node has ended the call, or is down. */
  <T> T await(Look<T> look) throws IOException {
    for (long pause = LONGEST_PAUSE / 64; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      Seen<T> seen = catalog.read(tables -> see(tables, look));
      if (seen.found().isPresent()) {
        return seen.found().get();
      } else if (seen.problem() != null) {
        throw new IOException(seen.problem());
      }
      LockSupport.parkNanos(pause);
      if (Thread.currentThread().isInterrupted()) {
        throw new InterruptedIOException("cancelled");
      }
    }
  }

  private <T> Seen<T> see(Tables tables, Look<T> look) {
    RelayTable table = new RelayTable(tables.sql());
    Optional<RelayTable.Row> call = table.find(id);
    Optional<T> found = call.flatMap(row -> look.at(table, row));
    if (found.isPresent()) {
      return new Seen<>(found, null);
    }
    NodeTable.Row node = tables.nodes().find(other).orElseThrow();
    return new Seen<>(
        found,
        !node.isAlive()
            ? "node " + node.name() + " is down"
            : call.isEmpty()
                ? "the call between this node and node " + node.name() + " was cut off"
                : null);
  }

  /** Returns how many bytes that was. Empty if the call was answered first. */
  Optional<Long> send(InputStream bytes) throws IOException {
    long sent = 0;
    for (byte[] block = bytes.readNBytes(BLOCK);
        block.length > 0;
        block = bytes.readNBytes(BLOCK)) {
      if (await(
          (table, call) ->
              call.answer() != null || table.blocks(id) < WINDOW
                  ? Optional.of(call.answer() != null)
                  : Optional.empty())) {
        return Optional.empty();
      }
      byte[] content = block;
      long number = next++;
      change(table -> table.addBlock(id, number, content));
      sent += block.length;
    }
    return Optional.of(sent);
  }

  /** The next block; one of no bytes once the call has been answered and none is left. */
  byte[] receive() throws IOException {
    long number = next;
    byte[] block =
        await(
            (table, call) ->
                table
                    .block(id, number)
                    .or(() -> call.answer() == null ? Optional.empty() : Optional.of(new byte[0])));
    if (block.length > 0) {
      next++;
      change(table -> table.removeBlock(id, number));
    }
    return block;
  }
}
