package dev.capstan.engine.tms;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Sizes;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistry;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.Waiting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The TMS adapters by name. One may throw, hang or leave, and then nothing of its feed is used. */
public final class TmsAdapters {
  /** The feeds that are read at a time. The rest wait on disk. */
  private static final int READERS = 4;

  /** The most characters in a fact, as many are held at once. */
  private static final int MAX_FACT = 255;

  /** A proposal reads its feed many times. */
  private static final long MAX_FOR_PROPOSAL = 64 << 20;

  private final Semaphore readers = new Semaphore(READERS, true);
  private final Supplier<Policy> policy;
  private final PluginRegistry<TmsAdapter> instances;

  public TmsAdapters(Supplier<Policy> policy, PluginRegistry<TmsAdapter> instances) {
    this.policy = policy;
    this.instances = instances;
    instances.greetWith(
        adapter -> {
          try {
            checkPools(adapter);
            adapter.answered(
                adapter.call(
                    limits(CallPurpose.ANSWERING),
                    plugin -> {
                      plugin.check();
                      return "ready for feeds";
                    }));
          } catch (IOException | CapstanException e) {
            adapter.setProblem(CallPurpose.ANSWERING, e.getMessage());
          }
        });
  }

  /** To be called every second, as pools come and go with the policy. */
  public void tick() {
    instances.serving().forEach(this::checkPools);
  }

  private void checkPools(GuardedPlugin<TmsAdapter> adapter) {
    Set<String> known = policy.get().pools().keySet();
    adapter.setProblem(
        CallPurpose.READING,
        adapter.pools().stream()
            .filter(pool -> !known.contains(pool))
            .sorted()
            .findFirst()
            .map(pool -> "there is no pool '" + pool + "'; set pools to some of " + known)
            .orElse(null));
  }

  private CallLimits limits(CallPurpose purpose) {
    return CallLimits.of(purpose, policy.get().timeouts().plugin());
  }

  List<String> names() {
    return instances.names();
  }

  /** Waits for one that is being swapped. */
  GuardedPlugin<TmsAdapter> get(String name) {
    return instances
        .await(name, policy.get().timeouts().backstore())
        .orElseThrow(
            () ->
                new CapstanException(
                    Reason.NOT_FOUND,
                    "no TMS adapter named '"
                        + name
                        + "' is running; there are "
                        + names()
                        + ", and a file etc/dev.capstan.tms.KIND-NAME.cfg adds one"));
  }

  /** The adapter that read a feed, and so whose pools count, and what it said of the whole. */
  record Reading(GuardedPlugin<TmsAdapter> adapter, TmsAdapter.Summary summary) {}

  /**
   * {@code each} is called on another thread, and never after this returns. An adapter that is
   * swapped before it has named a volume, as while the feed arrives, hands it to its successor.
   */
  Reading read(GuardedPlugin<TmsAdapter> adapter, Path feed, Consumer<TmsVolume> each) {
    try {
      readers.acquire();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CapstanException(Reason.CANCELLED, "cancelled", e);
    }
    try {
      return readNow(adapter, feed, each);
    } finally {
      readers.release();
    }
  }

  private Reading readNow(GuardedPlugin<TmsAdapter> adapter, Path feed, Consumer<TmsVolume> each) {
    Gate gate = new Gate(each);
    try (gate) {
      TmsAdapter.Summary summary =
          adapter.call(
              limits(CallPurpose.READING).watching(gate.passed::get),
              plugin -> {
                plugin.check();
                TmsAdapter.Summary said = plugin.read(() -> Files.newInputStream(feed), gate);
                return new TmsAdapter.Summary(
                    said.made(),
                    said.dateOnly(),
                    List.copyOf(said.layout()),
                    List.copyOf(said.warnings()));
              });
      adapter.answered("ready for feeds");
      return new Reading(adapter, summary);
    } catch (TmsAdapter.BadFeed bad) {
      throw new CapstanException(
          Reason.BAD_FEED, "the feed is refused, and nothing was changed: " + bad.getMessage());
    } catch (IOException e) {
      new Waiting().check();
      if (adapter.isLeaving() && gate.passed.get() == 0) {
        return readNow(get(adapter.name()), feed, each);
      }
      throw new CapstanException(
          Reason.UNAVAILABLE,
          "the adapter "
              + adapter.name()
              + " could not read the feed, and nothing was changed: "
              + e.getMessage());
    }
  }

  /** What to add to the refusal of a preview. Empty if the adapter has nothing to propose. */
  String proposal(GuardedPlugin<TmsAdapter> adapter, Path feed) throws IOException {
    if (Files.size(feed) > MAX_FOR_PROPOSAL) {
      return "\nSettings are proposed only for a file of up to "
          + Sizes.format(MAX_FOR_PROPOSAL)
          + "; preview a smaller one of the same layout.";
    }
    AtomicLong opened = new AtomicLong();
    TmsAdapter.Feed counted =
        () -> {
          opened.incrementAndGet();
          return Files.newInputStream(feed);
        };
    try {
      return adapter.call(
          limits(CallPurpose.TESTING).watching(opened::get),
          plugin ->
              plugin.propose(counted).map(found -> describe(adapter.name(), found)).orElse(""));
    } catch (IOException e) {
      return "\nNo settings could be proposed: " + e.getMessage();
    }
  }

  private static String describe(String name, TmsAdapter.Proposal proposal) {
    return "\nThese settings would read it. They are not applied; to use them, put them in the file of the adapter "
        + name
        + " in etc:\n  "
        + String.join("\n  ", proposal.settings())
        + "\n"
        + String.join("\n", proposal.remarks());
  }

  /**
   * Lets volumes through until it is closed. A failure behind it counts even if the adapter hides
   * it.
   */
  private static final class Gate implements Consumer<TmsVolume>, AutoCloseable {
    private final Consumer<TmsVolume> each;
    private final AtomicLong passed = new AtomicLong();
    private @Nullable CapstanException failure;
    private boolean closed;

    Gate(Consumer<TmsVolume> each) {
      this.each = each;
    }

    @Override
    public synchronized void accept(TmsVolume volume) {
      if (closed) {
        throw new CapstanException(Reason.CANCELLED, "the sync was given up");
      }
      Stream.of(volume.volser(), volume.status(), volume.facts()).forEach(Objects::requireNonNull);
      try {
        checkSize(volume);
        each.accept(volume);
      } catch (CapstanException e) {
        failure = e;
        throw e;
      }
      passed.incrementAndGet();
    }

    private static void checkSize(TmsVolume volume) {
      TmsFacts facts = volume.facts();
      if (Stream.of(facts.dsn(), facts.job(), facts.vault(), facts.expiry())
          .anyMatch(fact -> String.valueOf(fact).length() > MAX_FACT)) {
        throw new CapstanException(
            Reason.BAD_FEED,
            "the feed is refused, and nothing was changed: record "
                + volume.line()
                + ": a field is over the limit of "
                + MAX_FACT
                + " characters; check the columns");
      }
    }

    @Override
    public synchronized void close() {
      closed = true;
      if (failure != null) {
        throw new CapstanException(failure.reason(), failure.getMessage(), failure);
      }
    }
  }
}
