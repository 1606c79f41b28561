package dev.capstan.engine.cartridge;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Progress;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.Changer;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.changer.DriveSchedulers;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistration;
import dev.capstan.engine.plugin.PluginRegistry;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.relay.RelayServer;
import dev.capstan.engine.task.RecurringTasks;
import dev.capstan.tape.volume.BackgroundThreads;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a backstore of each changer that a plug-in offers, and of each that another node has, and
 * runs their recurring work. Thread-safe.
 */
public final class Changers implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Changers.class);

  /** A robot and its drives have time limits of their own, and those are hours. */
  private static final Duration LONGEST_STILL = Duration.ofDays(1);

  private static final Duration LONGEST_CLOSE = Duration.ofSeconds(5);

  /** Work with a backstore on cartridges, within a call to its plug-in. */
  @FunctionalInterface
  interface Work<T> {
    T run(StackedTape tape, Progress progress) throws IOException;
  }

  private record Step(String step, long done, long total) {}

  private final LocalLibrary.Surroundings node;
  private final Catalog catalog;
  private final PluginRegistry<Backstore> registry;
  private final boolean timed;
  private final RelayServer relay;
  private final ExecutorService threads =
      Executors.newCachedThreadPool(BackgroundThreads.named("cartridges"));
  private final Map<GuardedPlugin<Backstore>, AtomicReference<@Nullable ChangerAttachment>> local =
      new ConcurrentHashMap<>();
  private final Map<String, GuardedPlugin<Backstore>> remote = new ConcurrentHashMap<>();
  private final Set<String> running = ConcurrentHashMap.newKeySet();

  /** Unless {@code timed}, {@link #tick} returns only when its work is done. */
  public Changers(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      SpoolFolder spool,
      PluginRegistry<Backstore> registry,
      Copies copies,
      Volumes volumes,
      Pace pace)
      throws IOException {
    this.catalog = catalog;
    this.registry = registry;
    timed = pace.timed();
    node =
        new LocalLibrary.Surroundings(
            catalog,
            currentPolicy,
            pace.clock(),
            spool,
            new DriveSchedulers(catalog, pace.clock()),
            copies,
            volumes);
    new LedgerImport(spool.home(), catalog).runAll();
    for (StoreTable.Row store : stores()) {
      int self = catalog.isShared() ? catalog.node() : store.node();
      ledger(store.name()).changeStore(table -> table.stopServing(self));
    }
    relay = new RelayServer(catalog, this::serve);
    followOtherNodes();
  }

  /** The site's clock, and whether recurring work runs by it or only when it is called. */
  public record Pace(Clock clock, boolean timed) {}

  LocalLibrary.Surroundings node() {
    return node;
  }

  Ledger ledger(String backstore) {
    return new Ledger(catalog, backstore);
  }

  private List<StoreTable.Row> stores() {
    return catalog.read(tables -> StoreTable.all(tables.sql()));
  }

  /** Those that run here or on another node, or should. Any other is retired. */
  List<String> names() {
    Set<String> names = new TreeSet<>(remote.keySet());
    local.keySet().forEach(instance -> names.add(instance.name()));
    stores().stream().filter(this::isInService).forEach(store -> names.add(store.name()));
    return List.copyOf(names);
  }

  private boolean isInService(StoreTable.Row store) {
    return store.serving()
        || node.currentPolicy().get().backstores().contains(store.name())
        || catalog.read(tables -> tables.backstores().inUse()).contains(store.name());
  }

  /** Runs none of the plug-in's code on this thread. */
  public GuardedPlugin<Backstore> add(PluginRegistration<Changer> offered) {
    String name = offered.name();
    AtomicReference<@Nullable ChangerAttachment> attached = new AtomicReference<>();
    synchronized (remote) {
      dropRemote(name);
      GuardedPlugin<Backstore> instance =
          registry.add(
              new PluginRegistration<>(
                  name,
                  offered.plugin(),
                  offered.configuration(),
                  offered.pools(),
                  () -> {
                    Changer changer = offered.loader().get();
                    if (changer == null) {
                      return null;
                    }
                    ChangerAttachment attachment =
                        new ChangerAttachment(ledger(name), node, offered.plugin(), changer);
                    attached.set(attachment);
                    return new StackedTape(ledger(name), attachment);
                  }));
      local.put(instance, attached);
      return instance;
    }
  }

  /** For a site with no container. */
  public GuardedPlugin<Backstore> add(String name, Changer changer) {
    return add(
        new PluginRegistration<>(
            name, changer.getClass().getPackageName(), null, Set.of(), () -> changer));
  }

  /** As {@link PluginRegistry#remove}. A drive that does not answer is not waited for. */
  public void remove(GuardedPlugin<Backstore> instance, boolean withItsPlugin) {
    registry.remove(instance, withItsPlugin);
    AtomicReference<@Nullable ChangerAttachment> attached = local.remove(instance);
    ChangerAttachment attachment = attached == null ? null : attached.getAndSet(null);
    if (attachment != null) {
      Thread closing =
          BackgroundThreads.named("cartridges")
              .newThread(() -> RecurringTasks.attempt(attachment::close));
      closing.start();
      try {
        closing.join(LONGEST_CLOSE.toMillis());
        closing.interrupt();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void dropRemote(String name) {
    GuardedPlugin<Backstore> instance = remote.remove(name);
    if (instance != null) {
      registry.remove(instance, false);
    }
  }

  /** Gives this node a backstore for each changer that only another has. */
  public void followOtherNodes() {
    if (!catalog.isShared()) {
      return;
    }
    synchronized (remote) {
      for (StoreTable.Row store : stores()) {
        String name = store.name();
        boolean wanted =
            store.node() != catalog.node() && !store.plugin().isEmpty() && isInService(store);
        GuardedPlugin<Backstore> instance = remote.get(name);
        if (instance != null && (!wanted || instance.isLeaving())) {
          dropRemote(name);
        }
        if (wanted && registry.find(name).isEmpty()) {
          StackedTape tape =
              new StackedTape(
                  ledger(name), new ChangerAttachment(ledger(name), node, store.plugin(), null));
          remote.put(
              name,
              registry.add(
                  new PluginRegistration<>(name, store.plugin(), null, Set.of(), () -> tape)));
        }
      }
    }
  }

  /** {@code progress} hears on the caller's thread. */
  <T> T call(String backstore, Progress progress, Work<T> work) throws IOException {
    GuardedPlugin<Backstore> instance =
        registry
            .await(backstore, node.currentPolicy().get().timeouts().backstore())
            .orElseThrow(
                () -> new IOException("it is not running; check its file in etc, and tape:plugin"));
    AtomicReference<@Nullable Step> latest = new AtomicReference<>();
    AtomicLong beats = new AtomicLong();
    return instance.call(
        CallLimits.of(CallPurpose.MOVING, LONGEST_STILL)
            .watching(
                () -> {
                  pass(latest.getAndSet(null), progress);
                  return beats.get();
                }),
        plugin -> {
          if (!(plugin instanceof StackedTape tape)) {
            throw new IOException("another plug-in has taken its name; see tape:plugin");
          }
          return work.run(
              tape,
              (step, done, total) -> {
                beats.incrementAndGet();
                latest.set(new Step(step, done, total));
              });
        });
  }

  /** A listener that throws must not leave the call running. */
  private static void pass(@Nullable Step step, Progress progress) {
    try {
      if (step != null) {
        progress.report(step.step(), step.done(), step.total());
      }
    } catch (CapstanException cancelled) {
      Thread.currentThread().interrupt();
    }
  }

  private void serve(RelayServer.Incoming incoming) {
    RelayedLibrary.serve(
        incoming,
        (work, progress) ->
            call(
                incoming.backstore(),
                progress,
                (tape, inner) ->
                    work.run(
                        tape.library()
                            .orElseThrow(
                                () -> new IOException("its changer has moved to another node")),
                        inner)),
        ledger(incoming.backstore()));
  }

  /** To be called several times a second in a complex. */
  public void serveOtherNodes() {
    if (!local.isEmpty()) {
      relay.poll();
    }
  }

  /** To be called every few seconds. */
  public void tick() {
    for (GuardedPlugin<Backstore> instance : local.keySet()) {
      String name = instance.name();
      if (instance.isAnswering() && !instance.isLeaving()) {
        start(name, "upkeep", (library, progress) -> library.tend());
        start(name, "reclaim", (library, progress) -> library.reclaimer().run(progress));
      }
    }
    showTroubles();
  }

  /** A backstore whose changer or drives have all failed is not up, on any node. */
  public void showTroubles() {
    for (StoreTable.Row store : stores()) {
      registry
          .find(store.name())
          .filter(instance -> instance.isA(StackedTape.class))
          .ifPresent(
              instance ->
                  instance.setProblem(
                      CallPurpose.MOVING,
                      CartridgeChecks.stoppage(ledger(store.name())).orElse(null)));
    }
  }

  @FunctionalInterface
  private interface Chore {
    void run(LocalLibrary library, Progress progress) throws IOException;
  }

  private void start(String backstore, String what, Chore chore) {
    String key = what + " of " + backstore;
    Runnable task =
        () -> {
          try {
            call(
                backstore,
                Progress.NONE,
                (tape, progress) -> {
                  Optional<LocalLibrary> here = tape.library();
                  if (here.isPresent()) {
                    chore.run(here.get(), progress);
                  }
                  return true;
                });
          } catch (IOException | CapstanException e) {
            LOG.warn("The {} was cut short: {}", key, e.getMessage());
          } finally {
            running.remove(key);
          }
        };
    if (running.add(key)) {
      (timed ? threads : (Executor) Runnable::run).execute(task);
    }
  }

  @Override
  public void close() {
    relay.close();
    threads.shutdownNow();
    BackgroundThreads.finish(threads);
    local.keySet().forEach(instance -> remove(instance, true));
  }
}
