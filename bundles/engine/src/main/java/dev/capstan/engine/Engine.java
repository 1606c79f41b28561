package dev.capstan.engine;

import dev.capstan.api.DataSets;
import dev.capstan.api.Drives;
import dev.capstan.api.Libraries;
import dev.capstan.api.Placement;
import dev.capstan.api.Queues;
import dev.capstan.api.Site;
import dev.capstan.api.Tms;
import dev.capstan.api.Volumes;
import dev.capstan.engine.access.AccessService;
import dev.capstan.engine.access.KeyService;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.Keyring;
import dev.capstan.engine.backup.Backups;
import dev.capstan.engine.backup.SharedConfiguration;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.DiskMonitor;
import dev.capstan.engine.cache.Storage;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.complex.NodeService;
import dev.capstan.engine.copy.CopyProbe;
import dev.capstan.engine.copy.Evictor;
import dev.capstan.engine.dataset.DataSetService;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.drive.DriveService;
import dev.capstan.engine.drive.Mounts;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.health.StatusService;
import dev.capstan.engine.inventory.ImageImporter;
import dev.capstan.engine.inventory.VolumeService;
import dev.capstan.engine.inventory.VolumeTransfers;
import dev.capstan.engine.inventory.VolumeViews;
import dev.capstan.engine.library.LibraryService;
import dev.capstan.engine.library.Slots;
import dev.capstan.engine.node.HomeLock;
import dev.capstan.engine.node.NodeLease;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.peer.DrTestService;
import dev.capstan.engine.peer.PeerService;
import dev.capstan.engine.peer.ShipmentService;
import dev.capstan.engine.placement.PlacementService;
import dev.capstan.engine.placement.Reconciler;
import dev.capstan.engine.plugin.HostInterfaces;
import dev.capstan.engine.plugin.Whiteboard;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.queue.CopyScheduler;
import dev.capstan.engine.queue.QueueService;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.recovery.CacheAudit;
import dev.capstan.engine.recovery.RecoveryService;
import dev.capstan.engine.report.BulkActions;
import dev.capstan.engine.retention.HoldExpiry;
import dev.capstan.engine.retention.LockService;
import dev.capstan.engine.retention.Scratcher;
import dev.capstan.engine.task.RecurringTasks;
import dev.capstan.engine.tms.FeedSources;
import dev.capstan.engine.tms.SyncArchive;
import dev.capstan.engine.tms.TmsAdapters;
import dev.capstan.engine.tms.TmsService;
import dev.capstan.engine.volume.ScratchPools;
import dev.capstan.tape.volume.Frames;
import dev.capstan.tape.volume.PieceFolder;
import dev.capstan.tape.volume.Threads;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.UUID;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running node of a site: plain Java, with no container. */
public final class Engine implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Engine.class);
  private static final Duration LAST_JOURNAL = Duration.ofSeconds(5);
  private static final Duration SECOND = Duration.ofSeconds(1);
  private static final Duration SELDOM = Duration.ofSeconds(5);
  private final Deque<AutoCloseable> parts = new ArrayDeque<>();
  private final Storage storage;
  private final Whiteboard plugins;
  private final CopyScheduler scheduler;
  private final RecurringTasks tasks;
  private final DriveService drives;
  private final Volumes volumes;
  private final StatusService site;
  private final Insight insight;
  private final Safeguards safeguards;
  private final TmsService tms;
  private final QueueService queues;
  private final DataSets dataSets;
  private final Placement placement;
  private final Libraries libraries;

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
      HomeLock lock = own(new HomeLock(home));
      Catalog catalog = own(Catalog.of(home));
      UUID id = lock.siteId(catalog);
      lock.clearSpool();
      own(() -> lock.stamp(catalog));

      NodeLease nodeLease = own(new NodeLease(home, catalog));
      Clock clock = nodeLease.corrected(ownClock);
      CurrentPolicy policy = new CurrentPolicy(home.resolve("etc"), catalog, clock);
      storage = openStorage(home, lock.durableCacheFolder(), catalog, disk, policy, clock);
      nodeLease.announce(() -> policy.get().sharedDigest());
      plugins = new Whiteboard(policy, clock);

      Keyring keyring = new Keyring(storage, plugins.keystores());
      Backstores backstores = new Backstores(storage, id, plugins.backstores(), keyring);
      CopyProbe probe = new CopyProbe(storage, backstores);
      Evictor evictor = new Evictor(storage, backstores, probe);
      storage.cache().evictBy(evictor);
      Recalls recalls = own(new Recalls(storage, backstores));
      scheduler = own(new CopyScheduler(storage, backstores, recalls));
      plugins.backstores().greetWith(instance -> scheduler.dispatch());
      Reservations reservations = new Reservations(catalog, nodeLease);
      ScratchPools pools = new ScratchPools(storage, reservations);
      Drafts drafts = new Drafts(storage, reservations, recalls, scheduler);
      Scratcher scratcher = new Scratcher(storage, reservations);
      queues = new QueueService(storage, backstores, recalls, scheduler);
      Mounts mounts = new Mounts(storage, reservations, pools, drafts, recalls, queues);
      drives = new DriveService(storage, mounts, nodeLease);
      dataSets = new DataSetService(storage, reservations, pools, drafts, recalls, queues);
      VolumeViews views = new VolumeViews(storage, drives, scheduler);
      ImageImporter importer = new ImageImporter(storage, reservations, pools, drafts);
      VolumeTransfers staging =
          new VolumeTransfers(storage, reservations, drafts, recalls, scheduler, drives, evictor);
      volumes = new VolumeService(catalog, views, importer, staging, scratcher, drives);
      Reconciler reconciler = new Reconciler(storage);
      placement =
          new PlacementService(storage, backstores, scheduler, reconciler, reservations, drives);
      SyncArchive syncs = new SyncArchive(home.resolve("catalog/syncs"), storage, scratcher);
      syncs.tidy();
      TmsAdapters adapters = new TmsAdapters(policy, plugins.adapters());
      tms = new TmsService(storage, reservations, adapters, syncs, plugins.sources());
      FeedSources sources = own(tms.sources());
      Slots slots = new Slots(storage, pools);
      HostInterfaces hosts = new HostInterfaces(plugins.hosts());
      libraries = new LibraryService(storage, drives, slots, hosts);
      CacheAudit cacheAudit = new CacheAudit(storage, drafts, recalls);
      Backups backups = new Backups(storage, backstores);
      safeguards =
          new Safeguards(
              new AccessService(storage),
              new KeyService(storage, keyring, scheduler.journals()),
              new LockService(storage, reservations, volumes, backstores, scheduler),
              new RecoveryService(
                  storage, backstores, scheduler, reservations, cacheAudit, backups),
              new NodeService(storage, nodeLease, probe),
              new PeerService(storage, backstores, reservations, scheduler),
              new DrTestService(storage),
              new ShipmentService(storage, backstores, recalls, volumes, importer));
      Supplier<List<String>> troubles =
          together(
              List.of(
                  safeguards::warnings,
                  policy::warnings,
                  drafts::warnings,
                  scheduler::warnings,
                  recalls::warnings,
                  sources::warnings,
                  cacheAudit::warnings,
                  backups::warnings));
      site =
          new StatusService(
              home, id, storage, drives, pools, backstores, recalls, plugins, troubles);
      drafts.recoverAll();
      slots.follow();
      BulkActions actions = new BulkActions(storage, volumes, queues, scratcher, home);
      insight =
          own(new Insight(storage, site, dataSets, views, actions, new RecurringTasks(timed)));
      tasks = own(new RecurringTasks(timed));
      tasks.soon(cacheAudit::countStrays);
      every(Duration.ofMillis(250), policy::poll, slots::follow);
      every(SECOND, scheduler::tick, drives::copyIdle, sources::tick, hosts::probe, adapters::tick);
      every(SECOND, new HoldExpiry(storage, probe)::run, () -> lock.stamp(catalog));
      every(SECOND, storage.cache()::shrink, storage.cache().disks()::measure);
      every(SELDOM, reconciler::resume, drafts::recoverAll, backups::tick);
      every(Duration.ofMinutes(5), () -> site.status().warnings().forEach(LOG::warn));
      scheduleSharing(reservations);
      own(this::stopDrives);
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  private Storage openStorage(
      Path home,
      Path cacheFolder,
      Catalog catalog,
      PieceFolder.Disk disk,
      CurrentPolicy policy,
      Clock clock)
      throws IOException {
    PieceFolder folder = new PieceFolder(cacheFolder, disk, own(new Frames()));
    DiskMonitor disks = new DiskMonitor(home, cacheFolder, disk);
    Cache cache = new Cache(catalog, folder, disks, policy, clock);
    EventBuffer events = new EventBuffer(clock);
    catalog.listen(events::record);
    return new Storage(home, catalog, folder, cache, policy, clock, events);
  }

  private static Supplier<List<String>> together(List<Supplier<List<String>>> warnings) {
    return () -> warnings.stream().flatMap(each -> each.get().stream()).distinct().toList();
  }

  private void scheduleSharing(Reservations reservations) {
    if (storage.catalog().isShared()) {
      Runnable publish = () -> SharedConfiguration.publish(storage);
      tasks.soon(publish);
      every(
          SELDOM,
          reservations::tidy,
          storage.cache()::sweepUnused,
          storage.catalog()::migrate,
          publish);
    }
  }

  private void every(Duration period, Runnable... work) {
    List.of(work).forEach(task -> tasks.every(period, task));
  }

  private <T extends AutoCloseable> T own(T part) {
    parts.push(part);
    return part;
  }

  /** Runs all recurring work once, and waits for the mover to fall idle. */
  public void step() {
    scheduler.awaitIdle();
    tasks.runAll();
    scheduler.awaitIdle();
  }

  public Volumes volumes() {
    return volumes;
  }

  public DataSets dataSets() {
    return dataSets;
  }

  public Drives drives() {
    return drives;
  }

  public Libraries libraries() {
    return libraries;
  }

  public Queues queues() {
    return queues;
  }

  public Placement placement() {
    return placement;
  }

  public Tms tms() {
    return tms;
  }

  public Whiteboard plugins() {
    return plugins;
  }

  public Insight insight() {
    return insight;
  }

  public Safeguards safeguards() {
    return safeguards;
  }

  public Site site() {
    return site;
  }

  /**
   * Lets hosts finish, unloads every drive and writes the journals, while the plug-ins are still
   * there.
   */
  void stopDrives() {
    storage.catalog().stopWaiting();
    drives.stop();
    Thread telling =
        Threads.named("journal")
            .newThread(() -> RecurringTasks.attempt(() -> scheduler.journals().tellAll(false)));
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
    while (!parts.isEmpty()) {
      try {
        parts.pop().close();
      } catch (Exception e) {
        LOG.error("A part of the engine did not stop cleanly", e);
      }
    }
  }
}
