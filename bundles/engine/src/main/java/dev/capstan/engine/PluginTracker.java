package dev.capstan.engine;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.spi.PluginProperties;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistration;
import dev.capstan.engine.plugin.PluginRegistry;
import java.util.Locale;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.Constants;
import org.osgi.framework.ServiceReference;
import org.osgi.util.tracker.ServiceTracker;

/**
 * Hands the container's services of one kind to the engine, which runs their code on its own
 * threads.
 */
final class PluginTracker<T, G> extends ServiceTracker<T, GuardedPlugin<G>> {
  private final Function<PluginRegistration<T>, GuardedPlugin<G>> add;
  private final BiConsumer<GuardedPlugin<G>, Boolean> remove;

  /** For services of which the engine makes plug-ins of another kind. */
  PluginTracker(
      BundleContext context,
      Class<T> type,
      Function<PluginRegistration<T>, GuardedPlugin<G>> add,
      BiConsumer<GuardedPlugin<G>, Boolean> remove) {
    super(context, type, null);
    this.add = add;
    this.remove = remove;
  }

  static <T> PluginTracker<T, T> of(
      BundleContext context, Class<T> type, PluginRegistry<T> instances) {
    return new PluginTracker<>(context, type, instances::add, instances::remove);
  }

  private static String text(ServiceReference<?> service, String property) {
    Object value = service.getProperty(property);
    return value instanceof Object[] values
        ? Stream.of(values).map(String::valueOf).collect(joining(","))
        : Objects.toString(value, "");
  }

  @Override
  public GuardedPlugin<G> addingService(ServiceReference<T> service) {
    String pid = text(service, Constants.SERVICE_PID);
    return add.apply(
        new PluginRegistration<>(
            text(service, PluginProperties.NAME),
            service.getBundle().getSymbolicName(),
            pid.isEmpty() ? null : pid,
            Stream.of(
                    text(service, PluginProperties.POOLS).toLowerCase(Locale.ROOT).split("[\\s,]+"))
                .filter(pool -> !pool.isEmpty())
                .collect(Collectors.toSet()),
            () -> context.getService(service)));
  }

  @Override
  public void removedService(ServiceReference<T> service, GuardedPlugin<G> instance) {
    Bundle bundle = service.getBundle();
    remove.accept(instance, bundle == null || bundle.getState() != Bundle.ACTIVE);
  }
}
