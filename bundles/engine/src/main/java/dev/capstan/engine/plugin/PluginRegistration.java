package dev.capstan.engine.plugin;

import java.util.Locale;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A plug-in's service, before any of its code has run.
 *
 * @param plugin the bundle that offers it
 * @param configuration its PID, by which it is known again after a restart
 * @param pools those to which an adapter is confined
 * @param loader runs the plug-in's constructor, so it may hang; it gives null if that failed
 */
public record PluginRegistration<T>(
    String name,
    String plugin,
    @Nullable String configuration,
    Set<String> pools,
    Supplier<@Nullable T> loader) {
  public PluginRegistration {
    name = name.strip().toLowerCase(Locale.ROOT);
  }
}
