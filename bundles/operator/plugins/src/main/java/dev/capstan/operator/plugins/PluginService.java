package dev.capstan.operator.plugins;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Plugins;
import java.io.IOException;
import java.io.InputStream;
import java.util.Collection;
import java.util.List;
import java.util.SortedMap;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;

/** The face of the parts that act on plug-ins. */
record PluginService(
    BundleContainer container,
    InstalledPlugins installedPlugins,
    PluginHealth pluginHealth,
    PluginInstaller installer,
    DeployFolder deploy,
    PluginFetcher coordinates)
    implements Plugins {
  private static final String DISTRIBUTION = "the distribution";

  @Override
  public List<Plugin> list() {
    List<Bundle> bundles = container.plugins();
    InstalledPlugins.Choices choices = installedPlugins.get();
    SortedMap<String, List<PluginInstance>> instances = pluginHealth.instances(bundles);
    Stream<Plugin> known =
        Stream.of(
                bundles.stream().map(Bundle::getSymbolicName).toList(),
                choices.installed().keySet(),
                choices.displaced().keySet(),
                instances.keySet())
            .flatMap(Collection::stream)
            .distinct()
            .sorted()
            .map(name -> describe(name, choices, instances.getOrDefault(name, List.of())));
    Stream<Plugin> refused =
        choices.dropped().entrySet().stream()
            .filter(file -> file.getValue().refusal() != null)
            .map(
                file ->
                    new Plugin(
                        file.getKey(),
                        null,
                        State.REFUSED,
                        "deploy/" + file.getKey(),
                        file.getValue().refusal(),
                        List.of()));
    return Stream.concat(known, refused).toList();
  }

  private Plugin describe(
      String name, InstalledPlugins.Choices choices, List<PluginInstance> instances) {
    Bundle bundle = container.named(name).stream().findFirst().orElse(null);
    InstalledPlugins.Installed installed = choices.installed().get(name);
    InstalledPlugins.Displaced displaced = choices.displaced().get(name);
    String note = installer.whyUnfit(name).or(() -> deploy.whyKept(name)).orElse(null);
    if (bundle != null) {
      boolean active = bundle.getState() == Bundle.ACTIVE;
      return new Plugin(
          name,
          bundle.getVersion().toString(),
          !active ? State.STOPPED : instances.isEmpty() ? State.IDLE : State.RUNNING,
          BundleContainer.isOurs(bundle) && installed != null
              ? installed.origin()
              : bundle.getLocation().startsWith("mvn:dev.capstan/")
                  ? DISTRIBUTION
                  : bundle.getLocation(),
          active
              ? note
              : bundle.getState() > Bundle.RESOLVED
                  ? "it is starting or stopping, or hangs in that"
                  : container
                      .unmetNeeds(bundle)
                      .orElse(
                          "it was stopped; 'bundle:start " + bundle.getBundleId() + "' starts it"),
          instances);
    } else if (installed != null) {
      return new Plugin(
          name, installed.version(), State.REFUSED, installed.origin(), note, instances);
    } else if (displaced != null) {
      return new Plugin(
          name,
          displaced.version(),
          State.REMOVED,
          DISTRIBUTION,
          "'tape:plugin-install " + name + "' brings it back",
          instances);
    }
    return new Plugin(
        name.isEmpty() ? "?" : name,
        null,
        State.ABSENT,
        "-",
        "it is not installed; install it, or correct the names of its files in etc",
        instances);
  }

  @Override
  public InputStream fetch(String text) {
    return coordinates.open(text);
  }

  @Override
  public Change install(InputStream archive, String origin) {
    return put(archive, origin, PluginInstaller.Intent.INSTALL);
  }

  @Override
  public Change upgrade(InputStream archive, String origin) {
    return put(archive, origin, PluginInstaller.Intent.UPGRADE);
  }

  private Change put(InputStream archive, String origin, PluginInstaller.Intent intent) {
    try {
      return installer.put(archive, origin, null, intent);
    } catch (CapstanException e) {
      throw new CapstanException(e.reason(), "the plug-in is refused: " + e.getMessage(), e);
    } catch (IOException e) {
      throw new CapstanException(Reason.IO, "the plug-in could not be taken in: " + e, e);
    }
  }

  @Override
  public Change remove(String name, boolean force, boolean dryRun) {
    try {
      return installer.remove(name, force, dryRun);
    } catch (IOException e) {
      throw new CapstanException(Reason.IO, "the removal could not be recorded: " + e, e);
    }
  }
}
