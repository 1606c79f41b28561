package dev.capstan.engine.cartridge;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import dev.capstan.api.CapstanException;
import dev.capstan.api.Expiry;
import dev.capstan.api.Progress;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.relay.RelayCall;
import dev.capstan.engine.relay.RelayServer;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A backstore's changer as a node without it sees it, and the other end of those calls. */
record RelayedLibrary(Ledger ledger) {
  private static final ObjectMapper JSON =
      JsonMapper.builder()
          .disable(
              DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES,
              DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
          .disable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
          .registerSubtypes(recordsOf(LibraryCall.class).toList())
          .build();

  private static final long PROGRESS_EVERY = TimeUnit.SECONDS.toNanos(1);

  /** One of the three is given. */
  record Request(@Nullable LibraryCall<?> work, @Nullable Read read, @Nullable Store store) {}

  record Read(UUID attempt, long offset, long length) {}

  /** {@code expiry} is as {@link Expiry#toString} gives it. */
  record Store(String path, long size, String group, @Nullable String expiry) {}

  /** A result as JSON, or else a failure of one of the two kinds. */
  record Answer(
      @Nullable String result,
      @Nullable Failure failure,
      boolean onlyThisCopy,
      CapstanException.@Nullable Reason reason,
      String message) {}

  record Step(String step, long done, long total) {}

  private static Stream<Class<?>> recordsOf(Class<?> type) {
    return type.isRecord()
        ? Stream.of(type)
        : Stream.of(type.getPermittedSubclasses()).flatMap(RelayedLibrary::recordsOf);
  }

  private static String text(Object value) {
    try {
      return JSON.writeValueAsString(value);
    } catch (JsonProcessingException e) {
      throw new IllegalStateException("every call is made of records", e);
    }
  }

  /** Refuses while the node that has the changer cannot serve. */
  int server() throws BackstoreException {
    StoreTable.Row store = ledger.store();
    NodeTable.Row node =
        ledger.catalog().read(tables -> tables.nodes().find(store.node())).orElseThrow();
    if (!node.isAlive() || !store.serving()) {
      throw new BackstoreException(
          Failure.TRANSIENT,
          "node "
              + node.name()
              + " has its changer, and "
              + (node.isAlive()
                  ? "the backstore does not run there; see tape:plugin on that node"
                  : "is down; start it, or attach the changer to another node"));
    }
    return store.node();
  }

  private RelayCall open(Request request) throws BackstoreException {
    return new RelayCall(ledger.catalog(), server(), ledger.backstore(), text(request));
  }

  <T> T run(LibraryCall<T> work, Progress progress) throws IOException {
    try (RelayCall call = open(new Request(work, null, null))) {
      return result(call.answer(said -> report(said, progress)), work.resultType());
    }
  }

  private static void report(String said, Progress progress) {
    try {
      Step step = JSON.readValue(said, Step.class);
      progress.report(step.step(), step.done(), step.total());
    } catch (JsonProcessingException e) {
      throw new UncheckedIOException(e);
    }
  }

  InputStream read(UUID attempt, long offset, long length) throws IOException {
    return open(new Request(null, new Read(attempt, offset, length), null))
        .download(answer -> result(answer, Boolean.class));
  }

  /** Returns the CRC of what reached the cartridge. */
  int store(CopyId id, Content content) throws IOException {
    Store store =
        new Store(
            id.path(),
            content.size(),
            content.group(),
            content.expiry().map(Expiry::toString).orElse(null));
    try (RelayCall call = open(new Request(null, null, store));
        InputStream bytes = content.open()) {
      call.upload(bytes, content.size());
      return result(call.answer(said -> {}), Integer.class);
    }
  }

  private static <T> T result(String text, Class<T> type) throws IOException {
    Answer answer = JSON.readValue(text, Answer.class);
    if (answer.reason() != null) {
      throw new CapstanException(answer.reason(), answer.message());
    } else if (answer.failure() != null) {
      throw answer.onlyThisCopy()
          ? BackstoreException.refusing(answer.message())
          : new BackstoreException(answer.failure(), answer.message());
    }
    return JSON.readValue(answer.result(), type);
  }

  /** Runs work with this node's library, within a call to its plug-in. */
  @FunctionalInterface
  interface Guard {
    Object run(Work work, Progress progress) throws IOException;
  }

  /** What a request comes to. */
  @FunctionalInterface
  interface Work {
    Object run(LocalLibrary library, Progress progress) throws IOException;
  }

  /** Does what another node has asked for, and answers. */
  static void serve(RelayServer.Incoming call, Guard guard, Ledger ledger) {
    Answer answer;
    Optional<CopyId> stored = Optional.empty();
    try {
      Request request = JSON.readValue(call.request(), Request.class);
      stored = Optional.ofNullable(request.store()).flatMap(store -> CopyId.ofPath(store.path()));
      answer =
          new Answer(text(guard.run(workOf(request, call), seldom(call))), null, false, null, "");
    } catch (BackstoreException e) {
      answer =
          new Answer(
              null, e.failure(), e.concernsOnlyThisCopy(), null, String.valueOf(e.getMessage()));
    } catch (IOException e) {
      answer = new Answer(null, Failure.TRANSIENT, false, null, String.valueOf(e.getMessage()));
    } catch (CapstanException e) {
      answer = new Answer(null, null, false, e.reason(), e.getMessage());
    }
    boolean interrupted = Thread.interrupted();
    // Its caller may have cleaned up after it before it was finished.
    if (!call.answer(text(answer))) {
      stored.ifPresent(id -> ledger.change(lifeCycle -> lifeCycle.delete(id.attempt())));
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private static Work workOf(Request request, RelayServer.Incoming call) {
    Read read = request.read();
    Store store = request.store();
    if (read != null) {
      return (library, progress) -> {
        try (InputStream bytes = library.read(read.attempt(), read.offset(), read.length())) {
          call.send(bytes);
          return true;
        }
      };
    } else if (store != null) {
      return (library, progress) ->
          library.storeSpooled(
              CopyId.ofPath(store.path()).orElseThrow(),
              new StreamedContent(
                  store.size(),
                  store.group(),
                  Optional.ofNullable(store.expiry()).map(Expiry::parse),
                  () -> call.uploaded(store.size())));
    }
    return requireNonNull(request.work())::run;
  }

  private static Progress seldom(RelayServer.Incoming call) {
    AtomicLong last = new AtomicLong(System.nanoTime());
    return (step, done, total) -> {
      if (System.nanoTime() - last.get() > PROGRESS_EVERY) {
        last.set(System.nanoTime());
        call.setProgress(text(new Step(step, done, total)));
      }
    };
  }
}
