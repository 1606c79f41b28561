package dev.capstan.engine;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.spi.PluginProperties;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistration;
import dev.capstan.engine.plugin.PluginRegistry;
import java.util.Locale;
import java.util.Objects;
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
final class PluginTracker<T> extends ServiceTracker<T, GuardedPlugin<T>> {
  private final PluginRegistry<T> instances;

  PluginTracker(BundleContext context, Class<T> type, PluginRegistry<T> instances) {
    super(context, type, null);
    this.instances = instances;
  }

  private static String text(ServiceReference<?> service, String property) {
    Object value = service.getProperty(property);
    return value instanceof Object[] values
        ? Stream.of(values).map(String::valueOf).collect(joining(","))
        : Objects.toString(value, "");
  }

  @Override
  public GuardedPlugin<T> addingService(ServiceReference<T> service) {
    String pid = text(service, Constants.SERVICE_PID);
    return instances.add(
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
  public void removedService(ServiceReference<T> service, GuardedPlugin<T> instance) {
    Bundle bundle = service.getBundle();
    instances.remove(instance, bundle == null || bundle.getState() != Bundle.ACTIVE);
  }
}
