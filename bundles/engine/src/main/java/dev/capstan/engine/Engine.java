package dev.capstan.engine;

import dev.capstan.api.Cartridges;
import dev.capstan.api.DataSets;
import dev.capstan.api.Drives;
import dev.capstan.api.HostDevices;
import dev.capstan.api.Libraries;
import dev.capstan.api.Placement;
import dev.capstan.api.Queues;
import dev.capstan.api.Site;
import dev.capstan.api.Tms;
import dev.capstan.api.Volumes;
import dev.capstan.engine.backup.SharedConfiguration;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cartridge.CartridgeService;
import dev.capstan.engine.cartridge.Changers;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.health.StatusService;
import dev.capstan.engine.node.LocalNode;
import dev.capstan.engine.placement.PlacementService;
import dev.capstan.engine.placement.Reconciler;
import dev.capstan.engine.plugin.Whiteboard;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.retention.HoldExpiry;
import dev.capstan.engine.task.RecurringTasks;
import dev.capstan.engine.task.Resources;
import dev.capstan.engine.tms.TmsService;
import dev.capstan.engine.volume.PolicyEffects;
import dev.capstan.tape.volume.BackgroundThreads;
import dev.capstan.tape.volume.PieceFolder;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running node of a site: plain Java, with no container. */
public final class Engine implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Engine.class);
  private static final Duration LAST_JOURNAL = Duration.ofSeconds(5);
  private static final Duration SECOND = Duration.ofSeconds(1);
  private static final Duration SELDOM = Duration.ofSeconds(5);

  private final Resources resources = new Resources();
  private final LocalNode node;
  private final CurrentPolicy policy;
  private final Whiteboard plugins;
  private final StorageServices storage;
  private final TapeServices tapes;
  private final PlacementService placement;
  private final CartridgeService cartridges;
  private final TmsService tms;
  private final AdminServices admin;
  private final StatusService site;
  private final ReportingServices reporting;
  private final RecurringTasks tasks;

  /** Opens a home and recovers what a crash left open. Fails by name, having released all. */
  public Engine(Path home, Clock clock, PieceFolder.Disk disk) throws IOException {
    this(home, clock, disk, true);
  }

  /** One whose recurring work runs only at {@link #step}, for a simulation. */
  public static Engine stepped(Path home, Clock clock) throws IOException {
    return new Engine(home, clock, FileChannel::open, false);
  }

  private Engine(Path home, Clock ownClock, PieceFolder.Disk disk, boolean timed)
      throws IOException {
    try {
      node = resources.own(new LocalNode(home, ownClock));
      Catalog catalog = node.catalog();

      policy = new CurrentPolicy(home.resolve("etc"), catalog, node.clock(), PolicyEffects::apply);
      node.lease().announce(() -> policy.get().sharedDigest());
      plugins = new Whiteboard(policy, node.clock());
      storage = StorageServices.open(node, policy, plugins, disk, resources);
      tapes = TapeServices.open(node, policy, plugins, storage);
      placement =
          new PlacementService(
              catalog,
              policy,
              storage.backstores(),
              storage.scheduler(),
              new Reconciler(catalog, policy),
              node.reservations(),
              tapes.drives());
      cartridges =
          new CartridgeService(
              resources.own(
                  new Changers(
                      catalog,
                      policy,
                      node.spool(),
                      plugins.backstores(),
                      storage.copies(),
                      tapes.volumes(),
                      new Changers.Pace(node.clock(), timed))),
              placement);
      tms =
          resources.own(
              new TmsService(
                  home,
                  catalog,
                  policy,
                  node.clock(),
                  node.duties(),
                  node.reservations(),
                  tapes.scratcher(),
                  plugins));
      admin = AdminServices.open(node, policy, storage, tapes);
      site =
          new StatusService(
              home,
              node.siteId(),
              catalog,
              policy,
              storage.cache(),
              tapes.drives(),
              tapes.pools(),
              storage.backstores(),
              storage.recalls(),
              plugins,
              this::warnings);
      tapes.drafts().recoverAll();
      tapes.libraries().followPolicy();
      reporting =
          ReportingServices.open(
              node,
              policy,
              new ReportingServices.Status(site, cartridges::checks),
              storage,
              tapes,
              timed,
              resources);
      tasks = resources.own(new RecurringTasks(timed));
      scheduleTasks();
      resources.own(this::stopDrives);
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  private List<String> warnings() {
    return Stream.of(
            admin.recovery().warnings(),
            admin.keys().warnings(),
            admin.nodes().warnings(),
            policy.warnings(),
            tapes.drafts().warnings(),
            storage.scheduler().warnings(),
            storage.recalls().warnings(),
            tms.warnings(),
            admin.backups().warnings())
        .flatMap(List::stream)
        .distinct()
        .toList();
  }

  private void scheduleTasks() {
    Catalog catalog = node.catalog();
    Cache cache = storage.cache();
    HoldExpiry expiry =
        new HoldExpiry(
            catalog, policy, node.clock(), cache, node.duties(), storage.copies().probe());
    tasks.soon(admin.recovery()::countStrayFiles);
    tasks.soon(tms::tidy);
    tasks.every(Duration.ofHours(1), tms::tidy);
    tasks.every(Duration.ofMillis(250), policy::poll, tapes.libraries()::followPolicy);
    tasks.every(
        SECOND,
        storage.scheduler()::tick,
        tapes.drives()::copyIdle,
        tapes.drives()::followProtection,
        tms::tick,
        tapes.libraries()::probeHosts,
        expiry::run,
        node::stampHome,
        cache::shrink,
        cache.disks()::measure);
    tasks.every(
        SELDOM,
        placement.reconciler()::resume,
        tapes.drafts()::recoverAll,
        admin.backups()::tick,
        changers()::tick);
    tasks.every(Duration.ofMinutes(5), () -> site.status().warnings().forEach(LOG::warn));
    if (catalog.isShared()) {
      SharedConfiguration settings =
          new SharedConfiguration(node.home(), catalog, policy, node.duties());
      tasks.soon(settings::publish);
      tasks.every(Duration.ofMillis(100), changers()::serveOtherNodes);
      tasks.every(SECOND, changers()::followOtherNodes);
      tasks.every(
          SELDOM,
          node.reservations()::tidy,
          cache::sweepUnused,
          catalog::migrate,
          settings::publish);
    }
  }

  /** Runs all recurring work once, and waits until no copy is being made. */
  public void step() {
    storage.scheduler().awaitIdle();
    tasks.runAll();
    storage.scheduler().awaitIdle();
  }

  public Volumes volumes() {
    return tapes.volumes();
  }

  public DataSets dataSets() {
    return tapes.dataSets();
  }

  public Drives drives() {
    return tapes.drives();
  }

  public HostDevices hostDevices() {
    return tapes.hostDevices();
  }

  public Libraries libraries() {
    return tapes.libraries();
  }

  public Queues queues() {
    return storage.queues();
  }

  public Placement placement() {
    return placement;
  }

  public Cartridges cartridges() {
    return cartridges;
  }

  /** Where changers are handed to the engine. */
  public Changers changers() {
    return cartridges.changers();
  }

  public Tms tms() {
    return tms;
  }

  public Whiteboard plugins() {
    return plugins;
  }

  public ReportingServices reporting() {
    return reporting;
  }

  public AdminServices admin() {
    return admin;
  }

  public Site site() {
    return site;
  }

  /**
   * Lets hosts finish, unloads every drive and writes the journals, while the plug-ins are still
   * there.
   */
  void stopDrives() {
    node.catalog().stopWaiting();
    tapes.drives().stop();
    Thread telling =
        BackgroundThreads.named("journal")
            .newThread(() -> RecurringTasks.attempt(() -> storage.journals().tellAll(false)));
    telling.start();
    try {
      telling.join(LAST_JOURNAL.toMillis());
      telling.interrupt();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    plugins.stopWaiting();
  }

  @Override
  public void close() {
    resources.close();
  }
}
