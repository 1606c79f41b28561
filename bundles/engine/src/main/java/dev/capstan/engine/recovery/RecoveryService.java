package dev.capstan.engine.recovery;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.VolserFilter;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backup.Backups;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.draft.CutOffers;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.queue.CopyScheduler;
import dev.capstan.engine.volume.OutdatedVolumes;
import dev.capstan.engine.volume.PolicyEffects;
import dev.capstan.engine.volume.VolumeLifeCycle;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The face of rebuilds, audits, backups and takeovers. */
public final class RecoveryService implements Recovery {
  private final Path home;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final SpoolFolder spool;
  private final Copies copies;
  private final Backstores backstores;
  private final CopyScheduler scheduler;
  private final Reservations reservations;
  private final CacheAudit cacheAudit;
  private final Backups backups;
  private final Lock working = new ReentrantLock();

  public RecoveryService(
      Path home,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      SpoolFolder spool,
      Backstores backstores,
      CopyScheduler scheduler,
      Reservations reservations,
      CacheAudit cacheAudit,
      Backups backups,
      Copies copies) {
    this.copies = copies;
    this.home = home;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.spool = spool;
    this.backstores = backstores;
    this.scheduler = scheduler;
    this.reservations = reservations;
    this.cacheAudit = cacheAudit;
    this.backups = backups;
  }

  private <T> T alone(Supplier<T> work) {
    if (!working.tryLock()) {
      throw new CapstanException(
          Reason.BUSY, "a rebuild, an audit or a takeover is running; wait for it");
    }
    try {
      return work.get();
    } finally {
      working.unlock();
      scheduler.dispatch();
    }
  }

  /**
   * For a start: a cache that comes back after an outage may have files that the catalog has
   * forgotten.
   */
  public void countStrayFiles() {
    cacheAudit.countStrays();
  }

  private String known(String backstore) {
    return backstores.known(backstore, currentPolicy.get());
  }

  @Override
  public Rebuild rebuild(List<String> without, Progress progress) {
    List<String> lost = without.stream().map(this::known).toList();
    return alone(
        () -> {
          try (UnreadCopies unread = new UnreadCopies(catalog, spool)) {
            return new Rebuilder(
                    home,
                    catalog,
                    currentPolicy,
                    spool,
                    backstores,
                    reservations,
                    cacheAudit,
                    progress,
                    unread,
                    lost)
                .run(backups::deferAfterRebuild);
          } catch (IOException e) {
            throw new CapstanException(
                Reason.IO,
                "the rebuild cannot use the home's spool: " + e + "; mend that, and run it again",
                e);
          }
        });
  }

  @Override
  public Audit audit(boolean quick, boolean removeOrphans, Progress progress) {
    return alone(
        () -> {
          if (removeOrphans) {
            checkOrphansMayGo();
          }
          Rebuild adopted =
              !removeOrphans && catalog.read(tables -> tables.site().behind()).isPresent()
                  ? rebuild(List.of(), progress)
                  : null;
          return new Auditor(
                  catalog,
                  currentPolicy,
                  spool,
                  backstores,
                  scheduler,
                  cacheAudit,
                  progress,
                  copies)
              .run(quick, removeOrphans, adopted);
        });
  }

  @Override
  public Audit previewOrphanRemoval(boolean quick, Progress progress) {
    checkOrphansMayGo();
    return audit(quick, false, progress);
  }

  private void checkOrphansMayGo() {
    catalog
        .read(UnreadCopies::warning)
        .ifPresent(
            why -> {
              throw new CapstanException(Reason.CONFLICT, "no orphan is removed, as " + why);
            });
    if (catalog.<Boolean>read(tables -> tables.site().keepsAll())) {
      throw new CapstanException(
          Reason.CONFLICT,
          "nothing is removed while a DR test runs or the catalog waits for a rebuild; end that first");
    }
  }

  @Override
  public Loss loss(String backstore, @Nullable String cartridge) {
    try {
      return new LossReport(catalog, backstores, known(backstore), cartridge).run();
    } catch (IOException e) {
      throw away(backstore, e);
    }
  }

  @Override
  public List<Backup> backUp() {
    return backups.make();
  }

  @Override
  public Backup fetchBackup(String backstore, OutputStream out) {
    try {
      return backups.fetch(known(backstore), out);
    } catch (IOException e) {
      throw away(backstore, e);
    }
  }

  @Override
  public Handover takeOver(String backstore, @Nullable VolserFilter only, boolean dryRun) {
    String name = known(backstore);
    return alone(
        () -> {
          BackstoreTable.AccessMode mode =
              catalog.read(
                  tables -> {
                    tables.site().checkNotBehind();
                    return tables.backstores().modeOf(name);
                  });
          if (catalog.read(tables -> tables.site().note(SiteTable.Note.THROWAWAY)).isPresent()) {
            throw new CapstanException(
                Reason.CONFLICT,
                "this is the site of a DR test, which never takes production's backstores");
          }
          if (only != null && mode != BackstoreTable.AccessMode.INBOX) {
            throw new CapstanException(
                Reason.CONFLICT,
                "backstore "
                    + name
                    + " is no peer's inbox, so it is taken over whole; name no volumes");
          }
          long volumes =
              catalog.read(
                  tables ->
                      only == null
                          ? tables.volumes().ownedThrough(name)
                          : tables.volumes().eachOwnedThrough(name, only, volser -> {}));
          if (volumes == 0
              && (mode == BackstoreTable.AccessMode.OWN
                  || mode == BackstoreTable.AccessMode.TAKEN)) {
            throw new CapstanException(
                Reason.CONFLICT,
                "backstore "
                    + name
                    + " is this site's already, or has not been attached; tape:catalog-rebuild attaches another site's");
          }
          long epoch =
              catalog.read(
                      tables -> Math.max(tables.site().epoch(), tables.journals().highestEpoch()))
                  + 1;
          if (!dryRun) {
            catalog.change(
                tables -> tables.site().advanceTo(epoch, tables.journals().highestChange()));
            try {
              if (!mode.allowsDeleting()) {
                backstores.seize(name);
              }
            } catch (IOException e) {
              throw away(name, e);
            }
            catalog.change(
                tables -> {
                  if (only != null) {
                    tables
                        .volumes()
                        .eachOwnedThrough(name, only, VolumeLifeCycle.in(tables)::takeOver);
                  } else {
                    VolumeLifeCycle.in(tables).takeOver(name);
                    if (mode == BackstoreTable.AccessMode.INBOX) {
                      tables.backstores().setMode(name, BackstoreTable.AccessMode.TAKEN);
                    }
                  }
                  new PolicyEffects(tables).recount(currentPolicy.in(tables));
                });
            cacheAudit.cutGenerations(backstores.files(), new Findings()).settle(false);
          }
          return new Handover(name, volumes, epoch);
        });
  }

  private static CapstanException away(String backstore, IOException cause) {
    return new CapstanException(
        Reason.UNAVAILABLE, "backstore " + backstore + ": " + cause.getMessage(), cause);
  }

  /**
   * That the catalog is behind or lacks cartridges, that a DR test keeps all, and what was changed
   * in two places.
   */
  public List<String> warnings() {
    return catalog.read(
        tables ->
            Stream.of(
                    tables.site().behind().stream(),
                    UnreadCopies.warning(tables).stream(),
                    new OutdatedVolumes(tables).warning().stream(),
                    cacheAudit.warnings().stream(),
                    tables
                        .site()
                        .note(SiteTable.Note.DR_TEST)
                        .map(
                            since ->
                                "a DR test is running, so nothing is deleted from the backstores; 'capstan drtest end' ends it")
                        .stream(),
                    tables.generations().cut(10).stream()
                        .map(cut -> cut.volser() + ": " + CutOffers.describe(cut)),
                    tables.generations().conflicts(10).stream()
                        .map(
                            kept ->
                                kept.volser()
                                    + " has a second version, generation "
                                    + kept.id()
                                    + " ("
                                    + kept.lock().legalHold()
                                    + "); bring it back with tape:volume-unscratch, or let it go with tape:volume-legal-hold --lift"))
                .flatMap(each -> each)
                .toList());
  }
}
