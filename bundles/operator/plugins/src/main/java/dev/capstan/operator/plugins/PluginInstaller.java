package dev.capstan.operator.plugins;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Placement;
import dev.capstan.api.Plugins;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.Bundle;
import org.osgi.framework.Version;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Changes which plug-ins run. A new version is installed beside the old one, and is recorded only
 * when it has come up, so neither a faulty version nor a crash can cost the site the old one.
 */
final class PluginInstaller {
  private static final Logger LOG = LoggerFactory.getLogger(PluginInstaller.class);

  /** What the caller expects of the plug-in's name. */
  enum Intent {
    INSTALL,
    UPGRADE,
    EITHER
  }

  private final BundleContainer container;
  private final InstalledPlugins installedPlugins;
  private final PluginHealth pluginHealth;
  private final Placement placement;
  private final Map<String, String> unfit = new ConcurrentHashMap<>();

  PluginInstaller(
      BundleContainer container,
      InstalledPlugins installedPlugins,
      PluginHealth pluginHealth,
      Placement placement) {
    this.container = container;
    this.installedPlugins = installedPlugins;
    this.pluginHealth = pluginHealth;
    this.placement = placement;
  }

  /** Why an installed plug-in could not be started at the boot. */
  Optional<String> whyUnfit(String name) {
    return Optional.ofNullable(unfit.get(name));
  }

  synchronized Plugins.Change put(
      InputStream archive, String origin, @Nullable String dropped, Intent intent)
      throws IOException {
    UUID id = UUID.randomUUID();
    try {
      PluginArchives.unpack(archive, installedPlugins.jarOf(id));
      Bundle fresh = container.add(id, installedPlugins.jarOf(id));
      String name = fresh.getSymbolicName();
      InstalledPlugins.Installed chosen =
          new InstalledPlugins.Installed(id, fresh.getVersion().toString(), origin, dropped);
      List<Bundle> old = othersThan(fresh);
      String from =
          old.stream().map(bundle -> bundle.getVersion().toString()).findFirst().orElse(null);
      if (intent == (from == null ? Intent.UPGRADE : Intent.INSTALL) && !unfit.containsKey(name)) {
        container.discard(fresh);
        throw new CapstanException(
            Reason.CONFLICT,
            name
                + (from == null
                    ? " is not installed; use tape:plugin-install"
                    : " " + from + " is installed already; use tape:plugin-upgrade"));
      }
      swap(old, fresh, true, choices -> choices.installed().put(name, chosen));
      unfit.remove(name);
      LOG.info("Plug-in {} is now {}, from {}", name, chosen.version(), origin);
      return new Plugins.Change(name, from, chosen.version(), 0);
    } finally {
      installedPlugins.tidy();
    }
  }

  private List<Bundle> othersThan(Bundle bundle) {
    return container.named(bundle.getSymbolicName()).stream()
        .filter(other -> !other.equals(bundle))
        .toList();
  }

  private void swap(
      List<Bundle> old, Bundle fresh, boolean checked, Consumer<InstalledPlugins.Choices> record)
      throws IOException {
    PluginHealth.Baseline before = pluginHealth.baseline(fresh.getSymbolicName(), old);
    List<Bundle> running =
        old.stream().filter(bundle -> bundle.getState() == Bundle.ACTIVE).toList();
    running.forEach(container::stop);
    // An operator's Ctrl-C must not close the files of InstalledPlugins half way.
    boolean interrupted = false;
    try {
      container.start(fresh);
      interrupted = Thread.interrupted();
      Optional<String> setback = checked ? pluginHealth.setback(fresh, before) : Optional.empty();
      if (setback.isPresent()) {
        throw PluginArchives.refusal(setback.get());
      }
      interrupted |= Thread.interrupted();
      installedPlugins.change(record.andThen(choices -> displace(old, choices)));
    } catch (IOException | RuntimeException e) {
      container.discard(fresh);
      running.forEach(container::start);
      running.forEach(bundle -> pluginHealth.setback(bundle, before));
      throw PluginArchives.refusal(
          e.getMessage()
              + (running.isEmpty()
                  ? ""
                  : ". It was rolled back, and " + running.get(0).getVersion() + " serves again"));
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
    old.forEach(container::discard);
  }

  private static void displace(List<Bundle> old, InstalledPlugins.Choices choices) {
    old.stream()
        .filter(bundle -> !BundleContainer.isOurs(bundle))
        .forEach(
            bundle ->
                choices
                    .displaced()
                    .put(
                        bundle.getSymbolicName(),
                        new InstalledPlugins.Displaced(
                            bundle.getLocation(), bundle.getVersion().toString())));
  }

  synchronized Plugins.Change remove(String name, boolean force, boolean dryRun)
      throws IOException {
    List<Bundle> bundles = container.named(name);
    InstalledPlugins.Installed installed = installedPlugins.get().installed().get(name);
    String version =
        bundles.stream()
            .map(bundle -> bundle.getVersion().toString())
            .findFirst()
            .orElse(installed == null ? null : installed.version());
    if (version == null) {
      throw new CapstanException(
          Reason.NOT_FOUND, "no plug-in named '" + name + "' is installed; tape:plugin lists them");
    }
    long stranded = placement.strandedWithout(name);
    if (stranded > 0 && !force && !dryRun) {
      throw new CapstanException(
          Reason.CONFLICT,
          name
              + " has the only copy of "
              + stranded
              + " volume(s) that can be read now, or its key, and removing it would strand them; drain its backstores or bring back those that are away, or use force");
    }
    if (!dryRun) {
      installedPlugins.change(
          choices -> {
            choices.installed().remove(name);
            displace(bundles, choices);
          });
      bundles.forEach(container::discard);
      unfit.remove(name);
      installedPlugins.tidy();
      LOG.info("Plug-in {} is removed, which strands {} volumes", name, stranded);
    }
    return new Plugins.Change(name, version, null, stranded);
  }

  /** Brings a container that has just booted in line with the list of installed plug-ins. */
  synchronized void restore() throws IOException {
    InstalledPlugins.Choices choices = installedPlugins.get();
    List<String> chosen =
        choices.installed().values().stream()
            .map(each -> BundleContainer.locationOf(each.id()))
            .toList();
    for (Bundle bundle : container.plugins()) {
      String name = bundle.getSymbolicName();
      if (BundleContainer.isOurs(bundle)
          ? !chosen.contains(bundle.getLocation())
          : choices.displaced().containsKey(name) && !choices.installed().containsKey(name)) {
        installedPlugins.change(next -> displace(List.of(bundle), next));
        container.discard(bundle);
      }
    }
    for (Map.Entry<String, InstalledPlugins.Installed> each : choices.installed().entrySet()) {
      try {
        restore(each.getKey(), each.getValue());
      } catch (IOException | CapstanException e) {
        container.named(each.getKey()).stream()
            .filter(BundleContainer::isOurs)
            .forEach(container::discard);
        unfit.put(
            each.getKey(),
            "the installed "
                + each.getValue().version()
                + " is not used: "
                + (e instanceof NoSuchFileException
                    ? "its JAR is missing; install it again"
                    : e.getMessage()));
        LOG.error("Plug-in {}: {}", each.getKey(), unfit.get(each.getKey()));
      }
    }
    installedPlugins.tidy();
  }

  private void restore(String name, InstalledPlugins.Installed installed) throws IOException {
    InstalledPlugins.Displaced displaced = installedPlugins.get().displaced().get(name);
    boolean overtaken =
        container.named(name).stream()
            .anyMatch(
                bundle ->
                    !BundleContainer.isOurs(bundle)
                        && bundle.getVersion().compareTo(Version.valueOf(installed.version())) > 0
                        && (displaced == null
                            || !displaced.version().equals(bundle.getVersion().toString())));
    if (overtaken) {
      LOG.info(
          "The distribution has a newer {} than the installed {}, and takes its place",
          name,
          installed.version());
      installedPlugins.change(
          choices -> {
            choices.installed().remove(name);
            choices.displaced().remove(name);
          });
    } else {
      Bundle bundle = container.add(installed.id(), installedPlugins.jarOf(installed.id()));
      swap(othersThan(bundle), bundle, false, choices -> {});
    }
  }
}
