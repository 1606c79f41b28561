package dev.capstan.operator.plugins;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Site;
import dev.capstan.api.spi.PluginProperties;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.Constants;
import org.osgi.framework.InvalidSyntaxException;
import org.osgi.service.cm.Configuration;
import org.osgi.service.cm.ConfigurationAdmin;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import org.osgi.service.component.runtime.dto.ComponentConfigurationDTO;
import org.osgi.service.component.runtime.dto.ComponentDescriptionDTO;

/**
 * Finds out how a plug-in's instances are, from the engine, Declarative Services and their
 * configurations.
 */
record PluginHealth(
    Site site, ServiceComponentRuntime components, ConfigurationAdmin configurations) {
  private static final Duration LEAST_TO_COME_UP = Duration.ofSeconds(12);

  /** How a plug-in was doing before a swap. */
  record Baseline(List<PluginInstance> up, Set<String> failed) {}

  /** One configuration: the plug-in that its PID names, and the instance's name. */
  private record InstanceConfiguration(String plugin, String pid, String name) {}

  Baseline baseline(String plugin, List<Bundle> bundles) {
    return new Baseline(
        served(plugin).stream().filter(each -> each.state() == PluginInstance.State.UP).toList(),
        bundles.stream()
            .flatMap(bundle -> failures(bundle).keySet().stream())
            .collect(Collectors.toSet()));
  }

  private List<PluginInstance> served(String plugin) {
    return site.plugins().stream()
        .filter(
            each -> plugin.equals(each.plugin()) && each.state() != PluginInstance.State.WAITING)
        .toList();
  }

  /** Waits for a bundle that has been started, and says how it is worse than the baseline. */
  Optional<String> setback(Bundle bundle, Baseline before) {
    for (ComponentDescriptionDTO component : components.getComponentDescriptionDTOs(bundle)) {
      try {
        bundle.loadClass(component.implementationClass);
      } catch (ClassNotFoundException | LinkageError e) {
        return Optional.of(
            "its class " + component.implementationClass + " cannot be loaded: " + e);
      }
    }
    Duration limit = timeToComeUp();
    long start = System.nanoTime();
    while (true) {
      List<PluginInstance> now = served(bundle.getSymbolicName());
      Optional<String> failure =
          failures(bundle).entrySet().stream()
              .filter(each -> !before.failed().contains(each.getKey()))
              .map(each -> each.getKey() + " " + each.getValue())
              .findFirst();
      boolean late = System.nanoTime() - start > limit.toNanos();
      boolean settled =
          now.stream().noneMatch(each -> each.state() == PluginInstance.State.STARTING)
              && before.up().stream().allMatch(old -> twinOf(old, now).isPresent());
      if (failure.isPresent() || settled || late) {
        return failure.or(
            () ->
                before.up().stream()
                    .flatMap(old -> complaint(old, now, limit).stream())
                    .findFirst());
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(20));
    }
  }

  /** With the time for calls to finish, it leaves room to roll back within a mount's deadline. */
  private Duration timeToComeUp() {
    Duration share = site.mountDeadline().multipliedBy(2).dividedBy(5);
    return share.compareTo(LEAST_TO_COME_UP) > 0 ? share : LEAST_TO_COME_UP;
  }

  private static Optional<PluginInstance> twinOf(PluginInstance old, List<PluginInstance> now) {
    return now.stream()
        .filter(
            each ->
                each.kind() == old.kind()
                    && each.name().equals(old.name())
                    && each.state() != PluginInstance.State.REFUSED)
        .findFirst();
  }

  private static Optional<String> complaint(
      PluginInstance old, List<PluginInstance> now, Duration limit) {
    PluginInstance twin = twinOf(old, now).orElse(null);
    return twin == null || twin.state() == PluginInstance.State.STARTING
        ? Optional.of(
            old.name()
                + " did not come up in "
                + limit.toSeconds()
                + " s (on a busy site, raise timeouts.backstore)")
        : Optional.of(old.name() + " did not come up: " + twin.detail())
            .filter(why -> twin.state() != PluginInstance.State.UP);
  }

  /** Why components did not start, by the PID of their configuration. */
  private Map<String, String> failures(Bundle bundle) {
    Map<String, String> failures = new TreeMap<>();
    for (ComponentDescriptionDTO component : components.getComponentDescriptionDTOs(bundle)) {
      for (ComponentConfigurationDTO each : components.getComponentConfigurationDTOs(component)) {
        String pid = Objects.toString(each.properties.get(Constants.SERVICE_PID), component.name);
        if (each.failure != null) {
          failures.put(pid, "failed while starting: " + innermost(each.failure));
        } else if (each.state == ComponentConfigurationDTO.UNSATISFIED_REFERENCE) {
          failures.put(
              pid,
              "waits for services that the site does not have: "
                  + Stream.of(each.unsatisfiedReferences)
                      .map(reference -> reference.name)
                      .collect(joining(", ")));
        }
      }
    }
    return failures;
  }

  /** The message of a stack trace's last cause. A setting that is refused speaks for itself. */
  private static String innermost(String trace) {
    return trace
        .lines()
        .filter(line -> line.startsWith("Caused by: "))
        .reduce((outer, inner) -> inner)
        .orElse(trace.lines().findFirst().orElse(""))
        .replaceFirst("^(Caused by: )?(java\\.lang\\.IllegalArgumentException: )?", "");
  }

  /**
   * Every instance by its plug-in, with those that have only a configuration. The key is empty if
   * none is known.
   */
  SortedMap<String, List<PluginInstance>> instances(List<Bundle> bundles) {
    Map<String, String> failures = new HashMap<>();
    bundles.forEach(bundle -> failures.putAll(failures(bundle)));
    List<InstanceConfiguration> configured =
        configured(bundles.stream().map(Bundle::getSymbolicName).toList());
    List<PluginInstance> all = new ArrayList<>();
    for (PluginInstance each : site.plugins()) {
      Optional<InstanceConfiguration> file =
          configured.stream()
              .filter(
                  one ->
                      each.configuration() == null
                          ? one.name().equals(each.name())
                              && (each.plugin() == null || one.plugin().equals(each.plugin()))
                          : one.pid().equals(each.configuration()))
              .findFirst();
      file.ifPresent(configured::remove);
      String pid = file.map(InstanceConfiguration::pid).orElse(each.configuration());
      all.add(
          new PluginInstance(
              each.kind(),
              each.name(),
              each.state(),
              each.plugin() == null
                  ? file.map(InstanceConfiguration::plugin).orElse(null)
                  : each.plugin(),
              pid,
              each.calls(),
              failures.containsKey(pid) ? "it " + failures.get(pid) : each.detail()));
    }
    configured.forEach(
        one ->
            all.add(
                new PluginInstance(
                    PluginInstance.Kind.UNKNOWN,
                    one.name(),
                    PluginInstance.State.WAITING,
                    one.plugin(),
                    one.pid(),
                    0,
                    failures.containsKey(one.pid())
                        ? "it " + failures.get(one.pid())
                        : "waiting for plug-in " + one.plugin())));
    return all.stream()
        .collect(
            Collectors.groupingBy(
                each -> requireNonNullElse(each.plugin(), ""), TreeMap::new, Collectors.toList()));
  }

  private List<InstanceConfiguration> configured(List<String> plugins) {
    try {
      List<InstanceConfiguration> found = new ArrayList<>();
      for (Configuration each :
          requireNonNullElse(configurations.listConfigurations(null), new Configuration[0])) {
        describe(each)
            .filter(
                one ->
                    plugins.contains(one.plugin())
                        || one.plugin().matches("dev\\.capstan\\.(backstore|host|report|tms)\\..*"))
            .ifPresent(found::add);
      }
      return found;
    } catch (IOException | InvalidSyntaxException e) {
      throw new CapstanException(
          Reason.IO, "the configurations cannot be listed: " + e.getMessage(), e);
    }
  }

  private static Optional<InstanceConfiguration> describe(Configuration configuration) {
    try {
      String pid = configuration.getPid();
      return Optional.ofNullable(configuration.getProperties())
          .map(
              keys ->
                  new InstanceConfiguration(
                      requireNonNullElse(configuration.getFactoryPid(), pid),
                      pid,
                      Objects.toString(
                              keys.get(PluginProperties.NAME), pid.replaceFirst(".*[.~]", ""))
                          .strip()
                          .toLowerCase(Locale.ROOT)));
    } catch (IllegalStateException deletedMeanwhile) {
      return Optional.empty();
    }
  }
}
