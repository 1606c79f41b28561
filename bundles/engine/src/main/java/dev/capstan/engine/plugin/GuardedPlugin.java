package dev.capstan.engine.plugin;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.PluginInstance;
import java.io.IOException;
import java.time.Clock;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One instance of a plug-in, and the only way into its code. Thread-safe. */
public final class GuardedPlugin<T> {
  private static final Logger LOG = LoggerFactory.getLogger(GuardedPlugin.class);
  private static final int MAX_THREADS = 256;

  /** For each kind of call, the most calls that may outlive being given up. */
  private static final int MAX_STUCK = 4;

  /** Work that is done with a plug-in. It returns no null. */
  @FunctionalInterface
  public interface Call<T, R> {
    R run(T plugin) throws IOException;
  }

  private final String name;
  private final String plugin;
  private final @Nullable String configuration;
  private final Set<String> pools;
  private final Quarantine quarantine;
  private final InstanceMeter meter;
  private final Set<PluginCall<?>> calls = new HashSet<>();
  private final Map<CallPurpose, String> problems = new ConcurrentSkipListMap<>();
  private final Lock exclusive = new ReentrantLock();
  private final Lock loading = new ReentrantLock();
  private volatile @Nullable Supplier<@Nullable T> loader;
  private volatile @Nullable T loaded;
  private volatile @Nullable String place;
  private volatile boolean leaving;

  GuardedPlugin(PluginRegistration<T> registration, Clock clock, TrafficCounter traffic) {
    meter = new InstanceMeter(traffic);
    name = registration.name();
    plugin = registration.plugin();
    configuration = registration.configuration();
    pools = registration.pools();
    loader = registration.loader();
    quarantine = new Quarantine(clock);
  }

  public String name() {
    return name;
  }

  public String plugin() {
    return plugin;
  }

  public Set<String> pools() {
    return pools;
  }

  /** Stays the same when the instance is restarted. */
  String identity() {
    return requireNonNullElse(configuration, plugin);
  }

  /** For work of which one piece may run at a time. */
  public Lock exclusive() {
    return exclusive;
  }

  /** False also until its first call. */
  public boolean isA(Class<?> type) {
    return type.isInstance(loaded);
  }

  /** Whether this is the object that its calls are given. */
  @SuppressWarnings("ReferenceEquality") // Its equals would be the plug-in's code.
  public boolean is(T service) {
    return loaded == service;
  }

  public InstanceMeter meter() {
    return meter;
  }

  public boolean isLeaving() {
    return leaving;
  }

  /** Gives up when the caller is interrupted, the plug-in leaves, or its limits run out. */
  public <R> R call(CallLimits limits, Call<T, R> call) throws IOException {
    PluginCall<R> pluginCall =
        new PluginCall<>(limits, () -> meter.count(service(), call), this::ended);
    Optional<String> refusal = admit(pluginCall);
    if (refusal.isPresent()) {
      limits.cleanUp().run();
      throw leaving ? new PluginStopped(refusal.get()) : new IOException(refusal.get());
    }
    try {
      R result = pluginCall.await();
      quarantine.clear(limits.purpose());
      return result;
    } catch (PluginFault fault) {
      if (limits.purpose() != CallPurpose.TESTING
          && quarantine.fault(limits.purpose(), String.valueOf(fault.getMessage()))) {
        LOG.error("{} of {}: {}", name, plugin, quarantine.message().orElse(""));
      }
      throw fault;
    }
  }

  private synchronized Optional<String> admit(PluginCall<?> pluginCall) {
    Optional<String> refusal =
        leaving
            ? Optional.of("its plug-in is being stopped")
            : calls.size() >= MAX_THREADS
                ? Optional.of(
                    "its plug-in has " + MAX_THREADS + " calls in hand, which is the limit")
                : stuck(pluginCall.purpose()).or(() -> quarantine.refusal(pluginCall.purpose()));
    if (refusal.isEmpty()) {
      pluginCall.start();
      calls.add(pluginCall);
    }
    return refusal;
  }

  private synchronized Optional<String> stuck(CallPurpose purpose) {
    long count = calls.stream().filter(each -> each.purpose() == purpose && each.isStuck()).count();
    return count < MAX_STUCK
        ? Optional.empty()
        : Optional.of(
            "it is quarantined from "
                + purpose
                + " while "
                + count
                + " calls that were given up do not end; mend what they wait for, or upgrade or restart its plug-in");
  }

  private synchronized void ended(PluginCall<?> pluginCall) {
    calls.remove(pluginCall);
  }

  private T service() throws IOException, InterruptedException {
    loading.lockInterruptibly();
    try {
      Supplier<@Nullable T> source = loader;
      if (loaded == null && source != null) {
        loaded = source.get();
      }
      T service = loaded;
      if (service == null) {
        throw new IOException("it did not start; tape:plugin says why");
      }
      // Libraries that a plug-in embeds look for their own classes here.
      Thread.currentThread().setContextClassLoader(service.getClass().getClassLoader());
      return service;
    } finally {
      loading.unlock();
    }
  }

  /** Takes no more calls. */
  synchronized void beginLeaving() {
    leaving = true;
  }

  /**
   * Lets calls finish until a {@link System#nanoTime}, gives up the rest, and forgets the plug-in.
   */
  void leave(long deadline) {
    List<PluginCall<?>> running;
    synchronized (this) {
      running = calls.stream().filter(pluginCall -> !pluginCall.isStuck()).toList();
    }
    running.forEach(pluginCall -> pluginCall.awaitEnd(deadline - System.nanoTime()));
    running.forEach(pluginCall -> pluginCall.giveUp(new PluginStopped("its plug-in was stopped")));
    long last = System.nanoTime() + TimeUnit.SECONDS.toNanos(2);
    running.forEach(pluginCall -> pluginCall.awaitEnd(last - System.nanoTime()));
    loader = null;
    loaded = null;
  }

  /** It has answered, and serves there. */
  public void answered(String where) {
    place = where;
    problems.remove(CallPurpose.ANSWERING);
  }

  /** Shown until that kind of call next goes well, which null says. */
  public void setProblem(CallPurpose purpose, @Nullable String problem) {
    problems.compute(purpose, (key, old) -> problem);
  }

  public boolean hasProblem(CallPurpose purpose) {
    return problems.containsKey(purpose);
  }

  public boolean isAnswering() {
    return place != null && !problems.containsKey(CallPurpose.ANSWERING);
  }

  public void endQuarantine() {
    Stream.of(CallPurpose.values()).forEach(quarantine::clear);
  }

  synchronized PluginInstance describe(PluginInstance.Kind kind, Optional<String> refusal) {
    Optional<String> resting =
        Stream.of(CallPurpose.values())
            .flatMap(purpose -> stuck(purpose).stream())
            .findFirst()
            .or(quarantine::message);
    Optional<String> problem = problems.values().stream().findFirst();
    String where = place;
    PluginInstance.State state =
        refusal.isPresent()
            ? PluginInstance.State.REFUSED
            : resting.isPresent()
                ? PluginInstance.State.QUARANTINED
                : problem.isPresent()
                    ? PluginInstance.State.FAILING
                    : where == null ? PluginInstance.State.STARTING : PluginInstance.State.UP;
    return new PluginInstance(
        kind,
        name,
        state,
        plugin,
        configuration,
        calls.size(),
        refusal.or(() -> resting).or(() -> problem).orElse(requireNonNullElse(where, "starting")));
  }
}
