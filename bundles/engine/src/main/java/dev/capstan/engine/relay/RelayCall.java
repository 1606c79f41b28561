package dev.capstan.engine.relay;

import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.task.RecurringTasks;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;

/** A call to another node, as its caller sees it. Closing it ends the work there. */
public final class RelayCall implements AutoCloseable {
  /** Throws if an answer is a failure. */
  @FunctionalInterface
  public interface AnswerCheck {
    void check(String answer) throws IOException;
  }

  private final UUID id = UUID.randomUUID();
  private final RelayLink link;

  public RelayCall(Catalog catalog, int server, String backstore, String request) {
    link = new RelayLink(catalog, id, server);
    link.change(table -> table.add(id, backstore, catalog.node(), server, request));
  }

  /** Sends that many bytes, unless the call is answered first. */
  public void upload(InputStream bytes, long size) throws IOException {
    if (link.send(bytes).filter(sent -> sent != size).isPresent()) {
      throw new IOException("the copy is not as long as it should be");
    }
  }

  /**
   * The bytes that the other node sends, from when the first has come. Their end counts only if the
   * answer passes. Closing the stream closes the call.
   */
  public InputStream download(AnswerCheck check) throws IOException {
    BlockStream stream =
        new BlockStream(
            () -> {
              byte[] block = link.receive();
              if (block.length == 0) {
                check.check(answer(progress -> {}));
              }
              return block;
            },
            this::close);
    try {
      stream.fill();
      return stream;
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Waits for it. {@code progress} hears what the other node last said of its work. */
  public String answer(Consumer<String> progress) throws IOException {
    return link.await(
        (table, call) -> {
          Optional.ofNullable(call.progress()).ifPresent(progress);
          return Optional.ofNullable(call.answer());
        });
  }

  @Override
  public void close() {
    boolean interrupted = Thread.interrupted();
    RecurringTasks.attempt(() -> link.change(table -> table.remove(id)));
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
