package dev.capstan.engine.plugin;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.PluginInstance;
import dev.capstan.api.spi.Metered;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.BackgroundThreads;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The instances of one kind, and which of them answers to each name. Thread-safe. */
public final class PluginRegistry<T> {
  private static final Logger LOG = LoggerFactory.getLogger(PluginRegistry.class);

  private record Claim(String name, String identity) {}

  private final PluginInstance.Kind kind;
  private final Clock clock;
  private final Supplier<Duration> drain;
  private final List<GuardedPlugin<T>> present = new ArrayList<>();
  private final Map<String, GuardedPlugin<T>> byName = new TreeMap<>();
  private final Map<String, Long> leftAt = new HashMap<>();
  private final Map<String, TrafficCounter> traffic = new HashMap<>();

  /**
   * In the order in which they first came, so that a restart does not cost an instance its name.
   */
  private final List<Claim> claims = new ArrayList<>();

  private final Map<String, Long> drainEnds = new HashMap<>();
  private volatile Consumer<GuardedPlugin<T>> greeting = instance -> {};

  /** {@code drain} is how long the calls of an instance that leaves may take to finish. */
  public PluginRegistry(PluginInstance.Kind kind, Clock clock, Supplier<Duration> drain) {
    this.kind = kind;
    this.clock = clock;
    this.drain = drain;
  }

  /** Sets the first call that each instance gets, which shows whether it has come up. */
  public void greetWith(Consumer<GuardedPlugin<T>> first) {
    greeting = first;
  }

  /** Runs none of the plug-in's code on this thread. */
  public synchronized GuardedPlugin<T> add(PluginRegistration<T> registration) {
    GuardedPlugin<T> instance =
        new GuardedPlugin<>(
            registration,
            clock,
            traffic.computeIfAbsent(registration.name(), name -> new TrafficCounter()));
    Claim claim = claimOf(instance);
    if (!claims.contains(claim)) {
      claims.add(claim);
    }
    present.add(instance);
    drainEnds.remove(instance.plugin());
    elect(instance.name());
    refusal(instance).ifPresent(why -> LOG.error("{} is not used: {}", instance.identity(), why));
    return instance;
  }

  /** For a site with no container. */
  public GuardedPlugin<T> add(String name, T plugin) {
    return add(
        new PluginRegistration<>(
            name, plugin.getClass().getPackageName(), null, Set.of(), () -> plugin));
  }

  private static Claim claimOf(GuardedPlugin<?> instance) {
    return new Claim(instance.name(), instance.identity());
  }

  private void elect(String name) {
    present.stream()
        .filter(each -> !name.isEmpty() && each.name().equals(name) && !each.isLeaving())
        .min(Comparator.comparingInt(each -> claims.indexOf(claimOf(each))))
        .filter(senior -> !senior.equals(byName.put(name, senior)))
        .ifPresent(
            chosen ->
                BackgroundThreads.named("greeting")
                    .newThread(() -> greeting.accept(chosen))
                    .start());
    notifyAll();
  }

  /**
   * Returns when its calls have finished or been given up.
   *
   * @param withItsPlugin the whole bundle is stopping: its instances share one time to finish in,
   *     and none that was refused takes this one's name
   */
  public void remove(GuardedPlugin<T> instance, boolean withItsPlugin) {
    long deadline = System.nanoTime() + drain.get().toNanos();
    synchronized (this) {
      instance.beginLeaving();
      if (withItsPlugin) {
        present.stream()
            .filter(each -> each.plugin().equals(instance.plugin()))
            .forEach(GuardedPlugin::beginLeaving);
        deadline = requireNonNullElse(drainEnds.putIfAbsent(instance.plugin(), deadline), deadline);
      }
    }
    instance.leave(deadline);
    synchronized (this) {
      present.remove(instance);
      if (byName.remove(instance.name(), instance)) {
        leftAt.put(instance.name(), System.nanoTime());
        if (!withItsPlugin) {
          elect(instance.name());
        }
      }
    }
  }

  /** The instance that has this name, in either case. */
  public synchronized Optional<GuardedPlugin<T>> find(String name) {
    return Optional.ofNullable(byName.get(name.toLowerCase(Locale.ROOT)));
  }

  /**
   * Like {@link #find}, but one that is being swapped is waited for, until so long after it left.
   */
  public synchronized Optional<GuardedPlugin<T>> await(String name, Duration timeout) {
    while (true) {
      Optional<GuardedPlugin<T>> found = find(name);
      Long left = leftAt.get(name.toLowerCase(Locale.ROOT));
      if (found.isPresent()
          ? !found.get().isLeaving()
          : left == null || System.nanoTime() - left > timeout.toNanos()) {
        return found;
      }
      new Waiting().on(this);
    }
  }

  /** Those that have their names, in order of name. */
  public synchronized List<GuardedPlugin<T>> serving() {
    return List.copyOf(byName.values());
  }

  /** By name, since this node started, with that of instances which have left. */
  public synchronized Map<String, Metered.Traffic> traffic() {
    return traffic.entrySet().stream()
        .collect(Collectors.toMap(Map.Entry::getKey, each -> each.getValue().total()));
  }

  public synchronized List<String> names() {
    return List.copyOf(byName.keySet());
  }

  public synchronized PluginInstance describe(GuardedPlugin<T> instance) {
    return instance.describe(kind, refusal(instance));
  }

  /** With those that are refused. */
  public synchronized List<PluginInstance> describe() {
    return present.stream()
        .map(this::describe)
        .sorted(Comparator.comparing(PluginInstance::name))
        .toList();
  }

  private Optional<String> refusal(GuardedPlugin<T> instance) {
    GuardedPlugin<T> named = byName.get(instance.name());
    if (instance.equals(named) || instance.isLeaving()) {
      return Optional.empty();
    }
    return Optional.of(
        instance.name().isEmpty()
            ? "it has no name; add 'name = ...' to its file"
            : (named == null ? "another instance" : named.identity())
                + " had the name '"
                + instance.name()
                + "' first, so this one is not used; give it a name of its own");
  }
}
