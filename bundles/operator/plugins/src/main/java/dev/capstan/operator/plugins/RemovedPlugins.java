package dev.capstan.operator.plugins;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.ServiceEvent;
import org.osgi.framework.hooks.service.EventListenerHook;
import org.osgi.framework.hooks.service.ListenerHook;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;

/**
 * Keeps the services of the distribution's removed plug-ins from the engine. With an empty bundle
 * cache Karaf starts them all, and a source would scratch before the boot has removed it again.
 */
@Component(immediate = true)
public final class RemovedPlugins implements EventListenerHook {
  private final Set<String> removed;

  @Activate
  public RemovedPlugins(BundleContext context) throws IOException {
    InstalledPlugins.Choices choices =
        new InstalledPlugins(Path.of(context.getProperty("karaf.base"), InstalledPlugins.FOLDER))
            .get();
    removed = new HashSet<>(choices.displaced().keySet());
    removed.removeAll(choices.installed().keySet());
  }

  @Override
  public void event(
      ServiceEvent event, Map<BundleContext, Collection<ListenerHook.ListenerInfo>> listeners) {
    Bundle bundle = event.getServiceReference().getBundle();
    if (event.getType() != ServiceEvent.UNREGISTERING
        && bundle != null
        && removed.contains(bundle.getSymbolicName())
        && !BundleContainer.isOurs(bundle)) {
      listeners.clear();
    }
  }
}
