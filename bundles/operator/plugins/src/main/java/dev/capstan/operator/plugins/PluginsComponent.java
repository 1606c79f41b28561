package dev.capstan.operator.plugins;

import dev.capstan.api.Placement;
import dev.capstan.api.Plugins;
import dev.capstan.api.Site;
import dev.capstan.support.text.Json;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.apache.karaf.features.BootFinished;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleEvent;
import org.osgi.framework.ServiceRegistration;
import org.osgi.framework.SynchronousBundleListener;
import org.osgi.framework.startlevel.FrameworkStartLevel;
import org.osgi.service.cm.ConfigurationAdmin;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.runtime.ServiceComponentRuntime;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Offers {@link Plugins} once the site's own choices are in force. The shell and the HTTP API wait
 * for that, so a site that answers has its plug-ins.
 */
@Component(
    immediate = true,
    service = {})
public final class PluginsComponent {
  private static final Logger LOG = LoggerFactory.getLogger(PluginsComponent.class);

  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "capstan-deploy"));
  private final BundleContext context;
  private final PluginService service;
  private @Nullable ServiceRegistration<Plugins> registration;
  private String lastFailure = "";

  @Activate
  @SuppressWarnings("FutureReturnValueIgnored") // The task reports its own failures.
  public PluginsComponent(
      BundleContext context,
      @Reference BootFinished booted,
      @Reference Site site,
      @Reference Placement placement,
      @Reference ServiceComponentRuntime components,
      @Reference ConfigurationAdmin configurations)
      throws IOException {
    this.context = context;
    InstalledPlugins installedPlugins = open(site.home().resolve(InstalledPlugins.FOLDER));
    BundleContainer container = new BundleContainer(context);
    PluginHealth pluginHealth = new PluginHealth(site, components, configurations);
    PluginInstaller installer =
        new PluginInstaller(container, installedPlugins, pluginHealth, placement);
    PluginFetcher coordinates =
        new PluginFetcher(
            installedPlugins, Path.of(System.getProperty("user.home"), ".m2", "repository"));
    service =
        new PluginService(
            container,
            installedPlugins,
            pluginHealth,
            installer,
            new DeployFolder(
                site.home().resolve("deploy"), installedPlugins, installer, coordinates),
            coordinates);
    context.addBundleListener(
        (SynchronousBundleListener)
            event -> {
              if (event.getType() == BundleEvent.UNRESOLVED) {
                // The shared mapper remembers the classes that plug-ins' commands have printed.
                Json.MAPPER.clearCaches();
              } else if (event.getType() == BundleEvent.STOPPING
                  && event.getBundle().getBundleId() == 0) {
                new ShutdownWatchdog(container.plugins()).start();
              }
            });
    thread.scheduleWithFixedDelay(this::tick, 0, 500, TimeUnit.MILLISECONDS);
  }

  /**
   * Without its list of installed plug-ins the site would run other plug-ins than were chosen, so
   * it ends with the cause.
   */
  private static InstalledPlugins open(Path folder) throws IOException {
    try {
      return new InstalledPlugins(folder);
    } catch (IOException e) {
      System.err.println("capstan: " + e.getMessage());
      new Thread(() -> Runtime.getRuntime().exit(1), "capstan-exit").start();
      throw e;
    }
  }

  private void tick() {
    try {
      if (registration != null) {
        service.deploy().poll();
      } else {
        boot();
      }
    } catch (IOException | RuntimeException e) {
      if (!lastFailure.equals(e.toString())) {
        LOG.error("Plug-ins cannot be deployed: {}", e.toString());
      }
      lastFailure = e.toString();
    }
  }

  /**
   * With a warm bundle cache Karaf reports its boot as finished while the framework is still
   * climbing the start levels. A plug-in can be started only once the plug-ins' own level is
   * passed.
   */
  private void boot() throws IOException {
    FrameworkStartLevel levels = context.getBundle(0).adapt(FrameworkStartLevel.class);
    while (levels.getStartLevel() <= levels.getInitialBundleStartLevel()) {
      if (thread.isShutdown()) {
        return;
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(20));
    }
    try {
      service.deploy().withdrawDeleted();
      service.installer().restore();
      service.deploy().catchUp();
    } finally {
      registration = context.registerService(Plugins.class, service, null);
    }
  }

  @Deactivate
  void deactivate() throws InterruptedException {
    thread.shutdown();
    if (thread.awaitTermination(30, TimeUnit.SECONDS) && registration != null) {
      registration.unregister();
    }
  }
}
