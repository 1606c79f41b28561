package dev.capstan.operator.plugins;

import dev.capstan.api.CapstanException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes the JARs and KARs in {@code deploy}, each once it has stopped changing. One thread at a
 * time.
 */
final class DeployFolder {
  private static final Logger LOG = LoggerFactory.getLogger(DeployFolder.class);

  /** Refusals that were no fault of the file's, and that another start may not repeat. */
  private static final Pattern PASSING = Pattern.compile("start level|upgrade Capstan");

  private final Path folder;
  private final InstalledPlugins installedPlugins;
  private final PluginInstaller installer;
  private final PluginFetcher coordinates;
  private final Map<String, String> kept = new ConcurrentHashMap<>();
  private Map<String, String> lastSeen = Map.of();

  DeployFolder(
      Path folder,
      InstalledPlugins installedPlugins,
      PluginInstaller installer,
      PluginFetcher coordinates) {
    this.folder = folder;
    this.installedPlugins = installedPlugins;
    this.installer = installer;
    this.coordinates = coordinates;
  }

  /** Why a plug-in stays although its file is gone. */
  Optional<String> whyKept(String plugin) {
    return Optional.ofNullable(kept.get(plugin));
  }

  /** At a boot, before any plug-in is started: one whose file has gone must not run again. */
  void withdrawDeleted() throws IOException {
    Set<String> present = look().keySet();
    for (InstalledPlugins.Installed each : installedPlugins.get().installed().values()) {
      String file = each.dropped();
      if (file != null && !present.contains(file)) {
        withdraw(file);
      }
    }
  }

  /** At a boot, once the plug-ins run. What was dropped meanwhile has long been whole. */
  void catchUp() throws IOException {
    lastSeen = look();
    for (Map.Entry<String, InstalledPlugins.Dropped> file :
        installedPlugins.get().dropped().entrySet()) {
      String refusal = file.getValue().refusal();
      if (refusal != null && PASSING.matcher(refusal).find()) {
        installedPlugins.change(choices -> choices.dropped().remove(file.getKey()));
      }
    }
    poll();
    // The backstores that have come up since may have what kept a plug-in here.
    kept.clear();
    withdrawDeleted();
  }

  /** Acts on what this call and the one before it both saw. */
  void poll() throws IOException {
    Map<String, String> now = look();
    Map<String, String> before = lastSeen;
    lastSeen = now;
    for (Map.Entry<String, String> file : now.entrySet()) {
      InstalledPlugins.Dropped done = installedPlugins.get().dropped().get(file.getKey());
      if (file.getValue().equals(before.get(file.getKey()))
          && (done == null || !done.stamp().equals(file.getValue()))) {
        take(file.getKey(), file.getValue());
      }
    }
    for (String file : installedPlugins.get().dropped().keySet()) {
      if (now.equals(before) && !now.containsKey(file)) {
        withdraw(file);
      }
    }
  }

  private Map<String, String> look() throws IOException {
    try (Stream<Path> files = Files.list(Files.createDirectories(folder))) {
      return files
          .map(Path::toFile)
          .filter(file -> file.isFile() && file.getName().matches("(?i)[^.].*\\.[jk]ar"))
          .collect(
              Collectors.toMap(
                  File::getName,
                  file -> file.length() + " " + file.lastModified(),
                  (one, other) -> one,
                  TreeMap::new));
    }
  }

  private void take(String file, String stamp) throws IOException {
    InstalledPlugins.Dropped outcome =
        new InstalledPlugins.Dropped(stamp, refusalOf(file).orElse(null));
    installedPlugins.change(choices -> choices.dropped().put(file, outcome));
  }

  private Optional<String> refusalOf(String file) {
    try (InputStream in = Files.newInputStream(folder.resolve(file))) {
      kept.remove(installer.put(in, "deploy/" + file, file, PluginInstaller.Intent.EITHER).name());
      return Optional.empty();
    } catch (IOException | CapstanException e) {
      String why = e instanceof CapstanException ? e.getMessage() : "it cannot be read: " + e;
      LOG.error("deploy/{} is refused: {}", file, why);
      return Optional.ofNullable(why);
    }
  }

  /** One that took the place of the distribution's gives that back. */
  private void withdraw(String file) throws IOException {
    for (Map.Entry<String, InstalledPlugins.Installed> each :
        installedPlugins.get().installed().entrySet()) {
      String name = each.getKey();
      if (file.equals(each.getValue().dropped()) && !kept.containsKey(name)) {
        try {
          if (installedPlugins.get().displaced().containsKey(name)) {
            try (InputStream original = coordinates.open(name)) {
              installer.put(original, name, null, PluginInstaller.Intent.EITHER);
            }
          } else {
            installer.remove(name, false, false);
          }
        } catch (CapstanException e) {
          kept.put(name, "deploy/" + file + " is gone, and the plug-in stays: " + e.getMessage());
          LOG.warn(kept.get(name));
        }
      }
    }
    installedPlugins.change(choices -> choices.dropped().remove(file));
  }
}
