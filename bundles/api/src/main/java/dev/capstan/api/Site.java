package dev.capstan.api;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/** The running site. */
@ProviderType
public interface Site {
  /** Thread-safe. Calls no backstore, so it answers whatever state they are in. */
  SiteStatus status();

  /** The plug-in instances of {@link #status}, without the cost of the rest. */
  List<PluginInstance> plugins();

  /** The folder at which relative paths in configuration start. */
  Path home();

  /**
   * How long a mount waits for a backstore that is away: the policy's {@code timeouts.backstore}.
   */
  Duration mountDeadline();
}
