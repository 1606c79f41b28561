package dev.capstan.engine;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Chargeback;
import dev.capstan.api.DataSets;
import dev.capstan.api.DrTests;
import dev.capstan.api.Drives;
import dev.capstan.api.Health;
import dev.capstan.api.History;
import dev.capstan.api.HostDevices;
import dev.capstan.api.Keys;
import dev.capstan.api.Libraries;
import dev.capstan.api.Locks;
import dev.capstan.api.Nodes;
import dev.capstan.api.Peers;
import dev.capstan.api.Placement;
import dev.capstan.api.Queues;
import dev.capstan.api.Recovery;
import dev.capstan.api.Reports;
import dev.capstan.api.Selections;
import dev.capstan.api.Shipments;
import dev.capstan.api.Site;
import dev.capstan.api.Tms;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.Changer;
import dev.capstan.api.spi.FeedSource;
import dev.capstan.api.spi.HealthCheck;
import dev.capstan.api.spi.HostInterface;
import dev.capstan.api.spi.Keystore;
import dev.capstan.api.spi.ReportFormat;
import dev.capstan.api.spi.Reporter;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.engine.plugin.Whiteboard;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Clock;
import java.time.ZoneId;
import java.util.List;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleEvent;
import org.osgi.framework.ServiceRegistration;
import org.osgi.framework.SynchronousBundleListener;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Deactivate;

/** Runs the engine in the container, and hands it the plug-ins as they come and go. */
@Component(
    immediate = true,
    service = {})
public final class EngineComponent {

  private final Engine engine;
  private final List<ServiceRegistration<?>> services;
  private final List<PluginTracker<?, ?>> trackers;

  @Activate
  public EngineComponent(BundleContext context) throws IOException {
    engine = open(context);
    // The framework says that it is stopping before it stops any bundle, the hosts' included.
    context.addBundleListener(
        (SynchronousBundleListener)
            event -> {
              if (event.getBundle().getBundleId() == 0 && event.getType() == BundleEvent.STOPPING) {
                engine.stopDrives();
              }
            });
    Whiteboard plugins = engine.plugins();
    trackers =
        List.of(
            PluginTracker.of(context, Backstore.class, plugins.backstores()),
            new PluginTracker<Changer, Backstore>(
                context, Changer.class, engine.changers()::add, engine.changers()::remove),
            PluginTracker.of(context, Keystore.class, plugins.keystores()),
            PluginTracker.of(context, HostInterface.class, plugins.hosts()),
            PluginTracker.of(context, TmsAdapter.class, plugins.adapters()),
            PluginTracker.of(context, FeedSource.class, plugins.sources()),
            PluginTracker.of(context, HealthCheck.class, plugins.checks()),
            PluginTracker.of(context, Reporter.class, plugins.reporters()),
            PluginTracker.of(context, ReportFormat.class, plugins.formats()));
    trackers.forEach(PluginTracker::open);
    AdminServices admin = engine.admin();
    services =
        List.of(
            context.registerService(Access.class, admin.access(), null),
            context.registerService(Keys.class, admin.keys(), null),
            context.registerService(Locks.class, admin.locks(), null),
            context.registerService(Recovery.class, admin.recovery(), null),
            context.registerService(Nodes.class, admin.nodes(), null),
            context.registerService(Peers.class, admin.peers(), null),
            context.registerService(DrTests.class, admin.drTests(), null),
            context.registerService(Shipments.class, admin.shipments(), null),
            context.registerService(Volumes.class, engine.volumes(), null),
            context.registerService(DataSets.class, engine.dataSets(), null),
            context.registerService(Drives.class, engine.drives(), null),
            context.registerService(HostDevices.class, engine.hostDevices(), null),
            context.registerService(Tms.class, engine.tms(), null),
            context.registerService(Queues.class, engine.queues(), null),
            context.registerService(Placement.class, engine.placement(), null),
            context.registerService(Cartridges.class, engine.cartridges(), null),
            context.registerService(Libraries.class, engine.libraries(), null),
            context.registerService(History.class, engine.reporting().history(), null),
            context.registerService(Health.class, engine.reporting().health(), null),
            context.registerService(Reports.class, engine.reporting().reports(), null),
            context.registerService(Selections.class, engine.reporting().selections(), null),
            context.registerService(Chargeback.class, engine.reporting().chargeback(), null),
            context.registerService(Site.class, engine.site(), null));
  }

  /** A container without an engine would look alive and serve nobody, so it ends with the cause. */
  private static Engine open(BundleContext context) throws IOException {
    try {
      return new Engine(
          Path.of(context.getProperty("karaf.base")),
          Clock.system(ZoneId.systemDefault()),
          FileChannel::open);
    } catch (IOException | RuntimeException | LinkageError e) {
      String cause = e instanceof CapstanException ? e.getMessage() : e.toString();
      System.err.println("capstan: " + cause);
      new Thread(() -> Runtime.getRuntime().exit(1), "capstan-exit").start();
      throw e;
    }
  }

  @Deactivate
  void deactivate() {
    services.forEach(ServiceRegistration::unregister);
    engine.plugins().stopWaiting();
    trackers.forEach(PluginTracker::close);
    engine.close();
  }
}
