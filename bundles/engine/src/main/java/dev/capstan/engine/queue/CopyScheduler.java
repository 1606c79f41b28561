package dev.capstan.engine.queue;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.Work;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.journal.Journals;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.policy.CopyRule;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.FailureStreak;
import dev.capstan.engine.task.RecurringTasks;
import dev.capstan.tape.volume.BackgroundThreads;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Works off the catalog's queues. Each backstore has its own tasks, so none delays another. */
public final class CopyScheduler implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(CopyScheduler.class);
  private static final int SURVEYS = 2;
  private static final int MAX_WARNINGS = 10;
  private static final int BATCH = 200;
  private static final int REVIEWS_AT_ONCE = 20;

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Cache cache;
  private final Duties duties;

  private final Backstores backstores;
  private final Recalls recalls;
  private final Copier copier;
  private final Copies copies;
  private final Journals journals;
  private final ExecutorService dispatcher =
      Executors.newSingleThreadExecutor(BackgroundThreads.named("dispatch"));
  private final AtomicBoolean requested = new AtomicBoolean();
  private final RunningTasks tasks = new RunningTasks(this::ended);
  private final Map<String, BackstoreQueue> queues = new HashMap<>();
  private final Map<GenerationId, FailureStreak> unreadable = new ConcurrentHashMap<>();
  private long lastMoved;

  public CopyScheduler(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Cache cache,
      EventBuffer events,
      Duties duties,
      Backstores backstores,
      Recalls recalls,
      Copies copies,
      Journals journals) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.cache = cache;
    this.duties = duties;
    this.backstores = backstores;
    this.recalls = recalls;
    this.copier =
        new Copier(catalog, currentPolicy, clock, cache, events, backstores, recalls, copies);
    this.copies = copies;
    this.journals = journals;
    catalog.change(
        tables -> {
          tables.discards().abandonAll();
          CopyLifeCycle.in(tables).releaseClaimsOf(catalog.node());
        });
  }

  public CopyQueueView view() {
    return new CopyQueueView(catalog, currentPolicy, clock, backstores, tasks);
  }

  /** Returns when no task runs. */
  public void awaitIdle() {
    while (!isIdle()) {
      dispatchIfRequested();
      tasks.awaitAny();
    }
  }

  private synchronized boolean isIdle() {
    return !requested.get() && tasks.isIdle();
  }

  private BackstoreQueue queueOf(String name) {
    return queues.computeIfAbsent(
        name,
        key ->
            new BackstoreQueue(
                name,
                catalog,
                currentPolicy,
                clock,
                duties,
                backstores,
                copier,
                copies,
                journals,
                tasks));
  }

  /** To be called every second: what the passing of time, a full cache or an outage calls for. */
  public void tick() {
    // A store that keeps failing may take the same bytes again and again.
    long moved =
        tasks.transfers().entrySet().stream()
            .filter(
                each ->
                    each.getKey().kind() == RunningTasks.Kind.COPY
                        && isWorking(each.getKey().backstore()))
            .mapToLong(each -> each.getValue().moved())
            .sum();
    if (moved > 0 && moved != lastMoved) {
      cache.copiesMoved();
    }
    lastMoved = moved;
    if (cache.isPressed()) {
      catalog.change(tables -> CopyLifeCycle.in(tables).endDelays(SURVEYS));
    }
    copies.retries().tidy();
    dispatchNow();
    divert();
  }

  /** Starts whatever is due and has a free task. Returns at once, and never fails. */
  public void dispatch() {
    if (requested.compareAndSet(false, true)) {
      try {
        dispatcher.execute(() -> RecurringTasks.attempt(this::dispatchIfRequested));
      } catch (RejectedExecutionException stopping) {
        requested.set(false);
      }
    }
  }

  private synchronized void dispatchIfRequested() {
    if (requested.get()) {
      dispatchNow();
    }
  }

  private synchronized void dispatchNow() {
    requested.set(false);
    if (tasks.isClosed()) {
      return;
    }
    Instant now = clock.instant();
    try {
      List<Work> recalling = recalls.list();
      review(catalog.read(tables -> tables.generations().reviewsDue(now, BATCH)));
      catalog.read(
          tables -> {
            dispatch(tables, now, recalling);
            return true;
          });
    } catch (CapstanException e) {
      LOG.error("The copy queues cannot be read: {}", e.getMessage());
    }
  }

  /** Passes over a volume that another writer has; it stays due. */
  private void review(List<GenerationRow> due) {
    for (int from = 0; from < due.size(); from += REVIEWS_AT_ONCE) {
      List<GenerationRow> some = due.subList(from, Math.min(due.size(), from + REVIEWS_AT_ONCE));
      catalog.change(
          tables ->
              some.stream().filter(each -> tables.tryLock(each.volser())).toList().stream()
                  .filter(
                      each ->
                          tables
                              .generations()
                              .find(each.id())
                              .filter(found -> found.volser().equals(each.volser()))
                              .isPresent())
                  .forEach(each -> CopyReview.in(tables, currentPolicy).of(each.id())));
    }
  }

  private void dispatch(Tables tables, Instant now, List<Work> recalling) {
    // A volume's segments are surveyed in turn.
    Set<Volser> begun = new HashSet<>();
    for (GenerationRow generation :
        tables.generations().unsurveyed(BATCH / 4 + unreadable.size())) {
      if (FailureStreak.isOver(unreadable.get(generation.id()), now)
          && begun.add(generation.volser())) {
        tasks.start(
            new RunningTasks.Task(RunningTasks.Kind.SURVEY, "", generation.id()),
            SURVEYS,
            transfer -> copier.survey(generation.id(), transfer));
      }
    }
    Stream.concat(backstores.names().stream(), currentPolicy.get().backstores().stream())
        .distinct()
        .forEach(
            name ->
                queueOf(name)
                    .dispatch(
                        now,
                        recalling.stream()
                            .filter(recall -> name.equals(recall.backstore()))
                            .count()));
  }

  /** Sends the copies that a backstore cannot take to the other one that their rule names. */
  private void divert() {
    Instant now = clock.instant();
    for (Policy.Group group : currentPolicy.get().groups().values()) {
      for (CopyRule rule : group.copies()) {
        for (String from : rule.backstores()) {
          rule.insteadOf(from)
              .filter(to -> isOut(from, true, now) && !isOut(to, false, now))
              .ifPresent(to -> divert(group, from, to, now));
        }
      }
    }
  }

  private synchronized boolean isWorking(String backstore) {
    return queueOf(backstore).isWorking();
  }

  private synchronized boolean isOut(String backstore, boolean hasFailed, Instant now) {
    return queueOf(backstore).isOut(hasFailed, now);
  }

  private void divert(Policy.Group group, String from, String to, Instant now) {
    boolean untriedToo = isOut(from, false, now);
    catalog.change(
        tables -> {
          List<QueueTable.Queued> stuck =
              tables.queues().stuck(from, group.name(), now, BATCH).stream()
                  .filter(each -> untriedToo || each.copy().failures() > 0)
                  .toList();
          tables.lock(stuck.stream().map(QueueTable.Queued::volser).toList());
          for (QueueTable.Queued each : stuck) {
            CopyRow copy = each.copy();
            LOG.info(
                "Backstore {} is full or down, so the copy of {} goes to {}",
                from,
                each.volser(),
                to);
            CopyLifeCycle.in(tables).divert(copy, to);
            CopyReview.in(tables, currentPolicy).of(copy.generation());
          }
        });
  }

  private void ended(RunningTasks.Task task, @Nullable Throwable failure) {
    synchronized (this) {
      if (task.kind() == RunningTasks.Kind.SURVEY) {
        unreadable.compute(
            requireNonNull(task.generation()),
            (id, earlier) ->
                failure == null || isDamage(failure)
                    ? null
                    : FailureStreak.after(earlier, failure, clock.instant()));
      } else {
        queueOf(task.backstore()).ended(task, failure);
        if (task.kind() == RunningTasks.Kind.COPY && failure == null) {
          cache.copiesMoved();
        }
      }
      tasks.remove(task);
      if (failure == null) {
        dispatch();
      }
    }
    cache.wake();
  }

  /** The catalog records damage, and then offers the generation no more. */
  private static boolean isDamage(Throwable failure) {
    return failure instanceof CapstanException known && known.reason() == Reason.DAMAGED;
  }

  /** Moves a generation to the head of the queues, and waits until its copies are stored. */
  public void awaitCopies(GenerationRow generation, Predicate<String> in, Progress progress) {
    GenerationId id = generation.id();
    Set<String> hurried =
        catalog.write(
            id,
            tables -> {
              tables.site().checkNotBehind();
              CopyReview review = CopyReview.in(tables, currentPolicy);
              Set<String> wanted = new HashSet<>(review.of(id).missing());
              tables
                  .segments()
                  .uncopied(id)
                  .forEach(segment -> wanted.addAll(review.of(segment).missing()));
              return CopyLifeCycle.in(tables).hurry(id, in.and(wanted::contains));
            });
    synchronized (this) {
      unreadable.remove(id);
      hurried.forEach(backstore -> queueOf(backstore).endRest());
      dispatch();
    }
    new CopyWaiter(catalog, currentPolicy, backstores, tasks, view(), unreadable::get)
        .await(generation, in, progress);
  }

  void interrupt(GenerationId id) {
    tasks.interrupt(id);
  }

  /** What cannot be read, what prestages wait for, and the queues that are paused. */
  public List<String> warnings() {
    return Stream.of(
            journals.warnings().stream(),
            copies.checker().warnings().stream(),
            unreadable.values().stream()
                .map(failures -> "a volume cannot be copied: " + failures.cause()),
            catalog.read(tables -> tables.queues().prestageProblems(MAX_WARNINGS)).stream(),
            catalog.read(tables -> tables.queues().pauses()).stream()
                .map(paused -> paused + " are held; tape:queue-release lets them go on"))
        .flatMap(each -> each)
        .toList();
  }

  @Override
  public void close() {
    dispatcher.shutdown();
    tasks.close();
    BackgroundThreads.finish(dispatcher);
  }
}
