package dev.capstan.engine.tms;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistry;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.tape.volume.BackgroundThreads;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the feed sources on their schedules, and sends them their notices. None holds up another.
 */
public final class FeedSources implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(FeedSources.class);
  private static final Duration NOTICES_EVERY = Duration.ofSeconds(30);

  private static final Duration GREET_EVERY = Duration.ofSeconds(10);

  /** A source that has told its schedule. */
  private static final class Source {
    private final GuardedPlugin<FeedSource> instance;
    private final FeedSource.Schedule schedule;
    private Future<?> running = CompletableFuture.completedFuture(true);

    /** The epoch until this node has fetched, since it got the duty. */
    private volatile Instant fetchAt = Instant.EPOCH;

    private volatile Instant sendAt = Instant.EPOCH;

    Source(GuardedPlugin<FeedSource> instance, FeedSource.Schedule schedule) {
      this.instance = instance;
      this.schedule = schedule;
    }
  }

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Duties duties;

  private final Tms tms;
  private final PluginRegistry<FeedSource> instances;
  private final Map<GuardedPlugin<FeedSource>, Source> sources = new ConcurrentHashMap<>();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(BackgroundThreads.named("feed"));
  private Future<?> greeting = CompletableFuture.completedFuture(true);
  private Instant greetAt = Instant.EPOCH;

  FeedSources(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Duties duties,
      Tms tms,
      PluginRegistry<FeedSource> instances) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.duties = duties;
    this.tms = tms;
    this.instances = instances;
    instances.greetWith(this::greet);
  }

  private void greet(GuardedPlugin<FeedSource> instance) {
    try {
      meet(instance);
    } catch (IOException | CapstanException e) {
      instance.setProblem(CallPurpose.ANSWERING, e.getMessage());
    }
  }

  /** Notices are queued for it from now on, also while it is away. */
  private Source meet(GuardedPlugin<FeedSource> instance) throws IOException {
    Source known = sources.get(instance);
    if (known != null) {
      return known;
    }
    FeedSource.Schedule schedule =
        instance.call(
            CallLimits.of(CallPurpose.ANSWERING, currentPolicy.get().timeouts().plugin()),
            plugin -> {
              plugin.keepNotesIn(new SourceNotes(catalog));
              FeedSource.Schedule said = plugin.schedule();
              Stream.of(said.tms(), said.every()).forEach(Objects::requireNonNull);
              return said;
            });
    catalog.change(
        tables -> {
          if (schedule.takesNotices()) {
            tables.syncs().addTaker(instance.name());
          } else {
            tables.syncs().removeTaker(instance.name());
          }
        });
    checkAdapter(instance, schedule);
    instance.answered("feeds " + schedule.tms());
    return sources.computeIfAbsent(instance, key -> new Source(instance, schedule));
  }

  /** A job on the mainframe may take long, and shows no progress. */
  private CallLimits limits(CallPurpose purpose) {
    return CallLimits.of(purpose, currentPolicy.get().timeouts().retrieval());
  }

  /** To be called every second. */
  public void tick() {
    Instant now = clock.instant();
    sources.keySet().removeIf(instance -> !instances.serving().contains(instance));
    greetAgain(now);
    for (Source source : sources.values()) {
      FeedSource.Schedule schedule = source.schedule;
      checkAdapter(source.instance, schedule);
      if (!source.running.isDone()) {
        continue;
      } else if (!duties.has("feed " + source.instance.name())) {
        source.fetchAt = Instant.EPOCH;
        continue;
      }
      if (schedule.takesNotices() && !now.isBefore(source.sendAt)) {
        source.sendAt = now.plus(NOTICES_EVERY);
        start(source, CallPurpose.SENDING, "its notices wait", () -> send(source.instance));
      } else if (!schedule.every().isZero()
          && !now.isBefore(source.fetchAt)
          && hasAdapter(schedule)) {
        boolean first = source.fetchAt.equals(Instant.EPOCH);
        source.fetchAt = now.plus(schedule.every());
        start(
            source,
            CallPurpose.FETCHING,
            "its last fetch failed",
            () ->
                !(first && postponeAfterLastJob(source))
                    && !fetch(source, schedule.apply(), false, true).isEmpty());
      }
    }
  }

  /**
   * Says whether its job ran so recently, before a restart or on another node, that none is due.
   */
  private boolean postponeAfterLastJob(Source source) throws IOException {
    Optional<Instant> due =
        source
            .instance
            .call(limits(CallPurpose.FETCHING), FeedSource::lastJob)
            .map(last -> last.plus(source.schedule.every()))
            .filter(clock.instant()::isBefore);
    due.ifPresent(time -> source.fetchAt = time);
    return due.isPresent();
  }

  /** What a source lacked, such as a secret or a folder, may be there by now. */
  private void greetAgain(Instant now) {
    if (greeting.isDone() && !now.isBefore(greetAt)) {
      greetAt = now.plus(GREET_EVERY);
      List<GuardedPlugin<FeedSource>> failing =
          instances.serving().stream()
              .filter(
                  each ->
                      !sources.containsKey(each)
                          && instances.describe(each).state() != PluginInstance.State.STARTING)
              .toList();
      if (!failing.isEmpty()) {
        greeting = threads.submit(() -> failing.forEach(this::greet));
      }
    }
  }

  private boolean hasAdapter(FeedSource.Schedule schedule) {
    return tms.names().stream().anyMatch(schedule.tms()::equalsIgnoreCase);
  }

  private void checkAdapter(GuardedPlugin<FeedSource> instance, FeedSource.Schedule schedule) {
    instance.setProblem(
        CallPurpose.READING, missingAdapter(schedule).map(why -> "it " + why).orElse(null));
  }

  /** One that only delivers notices needs none. */
  private Optional<String> missingAdapter(FeedSource.Schedule schedule) {
    return hasAdapter(schedule)
            || (schedule.tms().isBlank() && schedule.takesNotices() && schedule.every().isZero())
        ? Optional.empty()
        : Optional.of("waits for a TMS adapter named '" + schedule.tms() + "'; correct its 'tms'");
  }

  /** A problem is shown until such work next succeeds with something to do. */
  private void start(Source source, CallPurpose purpose, String what, Callable<Boolean> work) {
    source.running =
        threads.submit(
            () -> {
              try {
                if (work.call()) {
                  source.instance.setProblem(purpose, null);
                }
              } catch (Exception e) {
                String problem = what + ": " + requireNonNullElse(e.getMessage(), e.toString());
                if (!problem.equals(instances.describe(source.instance).detail())) {
                  LOG.error("Feed source {}: {}", source.instance.name(), problem);
                }
                source.instance.setProblem(purpose, problem);
              }
            });
  }

  private NoticeQueue queueOf(GuardedPlugin<FeedSource> source) {
    return new NoticeQueue(catalog, source.name());
  }

  /** Says whether all is well with its notices. */
  private boolean send(GuardedPlugin<FeedSource> source) throws IOException, InterruptedException {
    NoticeQueue queue = queueOf(source);
    NoticeQueue.Batch batch = queue.next().orElse(null);
    if (batch != null) {
      source.exclusive().lockInterruptibly();
      try {
        source.call(
            limits(CallPurpose.SENDING),
            plugin -> {
              plugin.send(batch.notices(), batch.id());
              return true;
            });
        queue.finish(batch, null);
      } catch (FeedSource.NotRepeatable e) {
        LOG.error("Notices of the feed source {} failed: {}", source.name(), e.getMessage());
        queue.finish(batch, String.valueOf(e.getMessage()));
      } finally {
        source.exclusive().unlock();
      }
    }
    Optional<String> failure = queue.failure();
    failure.ifPresent(why -> source.setProblem(CallPurpose.SENDING, why));
    return failure.isEmpty();
  }

  private GuardedPlugin<FeedSource> named(String name) {
    return instances
        .await(name, currentPolicy.get().timeouts().backstore())
        .orElseThrow(
            () ->
                new CapstanException(
                    Reason.NOT_FOUND,
                    "no feed source named '"
                        + name
                        + "' is running; there are "
                        + instances.names()));
  }

  private static void takeTurn(Source source) {
    if (!source.instance.exclusive().tryLock()) {
      throw new CapstanException(Reason.BUSY, "it is at work; try again when that has ended");
    }
  }

  private static CapstanException unavailable(String name, IOException cause) {
    return new CapstanException(
        Reason.UNAVAILABLE, "feed source " + name + ": " + cause.getMessage(), cause);
  }

  void resume(String name) {
    try {
      Source source = meet(named(name));
      takeTurn(source);
      try {
        source.instance.call(
            limits(CallPurpose.ANSWERING),
            plugin -> {
              plugin.resume();
              return true;
            });
        queueOf(source.instance).clearFailure();
      } finally {
        source.instance.exclusive().unlock();
      }
      source.sendAt = Instant.EPOCH;
      source.fetchAt = Instant.EPOCH;
    } catch (IOException e) {
      throw unavailable(name, e);
    }
  }

  List<Sync> fetch(String name, boolean apply, boolean force) {
    try {
      return fetch(meet(named(name)), apply, force, apply);
    } catch (IOException e) {
      throw unavailable(name, e);
    }
  }

  private List<Sync> fetch(Source source, boolean apply, boolean force, boolean consume)
      throws IOException {
    takeTurn(source);
    AtomicBoolean wanted = new AtomicBoolean(true);
    try {
      List<Sync> syncs = new CopyOnWriteArrayList<>();
      AtomicLong listed = new AtomicLong();
      return source.instance.call(
          limits(CallPurpose.FETCHING).watching(syncs::size),
          plugin -> {
            plugin.fetch(
                (feed, asOf, origin) -> {
                  if (!wanted.get()) {
                    throw new CapstanException(Reason.CANCELLED, "the fetch was given up");
                  }
                  Sync sync =
                      tms.sync(
                          source.schedule.tms(), feed, new Tms.Options(apply, force, asOf, origin));
                  boolean fits =
                      listed.addAndGet(sync.scratched().size() + sync.skipped().size())
                          <= Sync.MAX_LISTED;
                  syncs.add(
                      fits || syncs.isEmpty()
                          ? sync
                          : catalog.read(tables -> tables.syncs().get(sync.id())));
                },
                consume);
            return List.copyOf(syncs);
          });
    } finally {
      wanted.set(false);
      source.instance.exclusive().unlock();
    }
  }

  public List<String> warnings() {
    return sources.values().stream()
        .flatMap(
            source ->
                missingAdapter(source.schedule)
                    .map(why -> " " + why)
                    .or(() -> queueOf(source.instance).failure().map(why -> ": " + why))
                    .map(why -> "feed source " + source.instance.name() + why)
                    .stream())
        .toList();
  }

  @Override
  public void close() {
    threads.shutdownNow();
    BackgroundThreads.finish(threads);
  }
}
