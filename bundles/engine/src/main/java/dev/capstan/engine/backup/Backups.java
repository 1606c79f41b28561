package dev.capstan.engine.backup;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Recovery;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.Vaults;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.FailureTable;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.copy.Retries;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Backoff;
import dev.capstan.engine.task.FailureStreak;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.CheckedOutputStream;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Backups of all that cannot be made again but the secrets: a ZIP file with an SQLite catalog,
 * whatever the site runs on, and {@link HomeFiles}.
 */
public final class Backups {
  /** A backup's first entry, so that a rebuild need read no further. */
  public static final String VAULTED = "vaulted.txt";

  private static final Logger LOG = LoggerFactory.getLogger(Backups.class);

  private static final String FAILED = "the backup of the catalog failed: ";

  /** Backups that nobody has asked for take at most one part in this many of the time. */
  private static final int REST = 10;

  private final Path home;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final SpoolFolder spool;
  private final Duties duties;

  private final Backstores backstores;
  private final BackstoreFiles files;
  private final BackupSchedule schedule;
  private final Retries retries;
  private Instant notBefore = Instant.EPOCH;

  /** Of making the archive. What a backstore does with it is in the catalog. */
  private volatile @Nullable FailureStreak unwritten;

  public Backups(
      Path home,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      SpoolFolder spool,
      Duties duties,
      Backstores backstores) {
    this.home = home;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.spool = spool;
    this.duties = duties;
    this.backstores = backstores;
    files = backstores.files();
    retries = new Retries(catalog, currentPolicy, backstores);
    schedule = new BackupSchedule(home, catalog, currentPolicy, spool, backstores);
  }

  /** Makes one if it is due, or for the backstores that failed to take the last. */
  public void tick() {
    Instant now = clock.instant();
    if (now.isBefore(notBefore) || !duties.has("backup")) {
      return;
    }
    long start = System.nanoTime();
    try {
      List<String> scheduled =
          currentPolicy.get().backupAndScrub().backupEvery().isZero()
              ? List.of()
              : schedule.due(now);
      List<String> to = Stream.concat(scheduled.stream(), owed(now).stream()).distinct().toList();
      if (to.isEmpty()) {
        return;
      }
      make(to, !scheduled.isEmpty());
    } catch (IOException e) {
      LOG.warn("It is not known whether the settings have changed: {}", e.toString());
    } catch (CapstanException e) {
      LOG.warn("A backup is tried again later: {}", e.getMessage());
    }
    FailureStreak failures = unwritten;
    notBefore =
        now.plusNanos((System.nanoTime() - start) * REST)
            .plus(failures == null ? Duration.ZERO : Backoff.betweenTries(failures.failures()));
  }

  /** The backstores whose next try is due. One that is away is waited for. */
  private List<String> owed(Instant now) {
    List<String> wanted = currentPolicy.get().backupAndScrub().backupTo();
    List<String> owed = new ArrayList<>();
    for (FailureTable.Row row :
        catalog.read(
            tables ->
                tables.site().behind().isPresent()
                    ? List.<FailureTable.Row>of()
                    : tables.failures().all(Job.Kind.BACKUP))) {
      String name = row.job().backstore();
      if (!wanted.contains(name)) {
        catalog.change(tables -> tables.failures().forget(row.job()));
      } else if (!row.due().isAfter(now) && backstores.isReachable(name)) {
        owed.add(name);
      }
    }
    return owed;
  }

  /**
   * A catalog that was made anew lacks what the newest backup has, and must not hide that at once.
   */
  public void deferAfterRebuild() {
    try {
      if (catalog.read(tables -> tables.site().note(SiteTable.Note.LAST_BACKUP)).isEmpty()) {
        schedule.done(schedule.settings(), clock.instant());
      }
    } catch (IOException e) {
      LOG.warn("The settings cannot be read, so a backup follows the rebuild: {}", e.toString());
    }
  }

  public List<Recovery.Backup> make() {
    List<String> to = currentPolicy.get().backupAndScrub().backupTo();
    if (to.isEmpty()) {
      throw new CapstanException(
          Reason.INVALID, "no backstore takes backups; name one under backup.to in site.yaml");
    }
    return make(to, true);
  }

  /** With {@code forAll}, each backstore then has a backup or is owed one. */
  private synchronized List<Recovery.Backup> make(List<String> to, boolean forAll) {
    int kept = currentPolicy.get().backupAndScrub().backupsKept();
    catalog.checkNotBehind();
    Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
    List<Recovery.Backup> made = new ArrayList<>();
    List<String> failures = new ArrayList<>();
    try (SpoolFolder.TempFile archive = spool.newFile()) {
      String settings = schedule.settings();
      write(archive.file());
      unwritten = null;
      for (String backstore : to) {
        Job job = Job.of(Job.Kind.BACKUP, backstore);
        try {
          made.add(
              new Recovery.Backup(backstore, now, store(backstore, archive.file(), now, kept)));
          retries.succeeded(job);
        } catch (IOException | CapstanException e) {
          retries.failed(job, e);
          failures.add("backstore " + backstore + ": " + e.getMessage());
        }
      }
      if (forAll) {
        schedule.done(settings, now);
      }
    } catch (IOException | CapstanException e) {
      unwritten = FailureStreak.after(unwritten, e, now);
      failures.add(e.toString());
    }
    if (!failures.isEmpty()) {
      throw new CapstanException(Reason.UNAVAILABLE, FAILED + String.join("; ", failures));
    }

    return made;
  }

  /**
   * The catalog is copied before the ledgers and the syncs, so that they have all that it names.
   */
  private void write(Path archive) throws IOException {
    try (SpoolFolder.TempFile snapshot = spool.newFile();
        CheckedOutputStream out =
            new CheckedOutputStream(
                new BufferedOutputStream(Files.newOutputStream(archive)), new CRC32());
        ZipOutputStream zip = new ZipOutputStream(out)) {
      try (Catalog copy = Catalog.embedded(snapshot.file())) {
        catalog.copyTo(copy);
      }
      zip.setLevel(Deflater.BEST_SPEED);
      zip.putNextEntry(new ZipEntry(VAULTED));
      for (String name : catalog.read(tables -> tables.backstores().inUse())) {
        try {
          new Vaults(backstores).write(name, zip);
        } catch (BackstoreException e) {
          LOG.warn("Only the backup's ledger says what {} has in vaults: {}", name, e.getMessage());
        }
      }
      zip.putNextEntry(new ZipEntry(Catalog.FILE));
      Files.copy(snapshot.file(), zip);
      new HomeFiles(home, spool).addTo(zip);
      zip.closeEntry();
      zip.flush();
      // The length and the CRC of all the entries as they are stored, for HomeRestore.verify.
      zip.setComment(Files.size(archive) + " " + out.getChecksum().getValue());
    }
  }

  private long store(String backstore, Path archive, Instant now, int kept) throws IOException {
    backstores.claim(backstore);
    long epoch = catalog.read(tables -> tables.site().epoch());
    long size =
        files
            .store(
                backstore,
                new BackstoreFiles.Stamp(epoch, now.toEpochMilli()).fresh(CopyId.Kind.BACKUP),
                archive,
                (tables, stored) -> {})
            .size();
    files.list(backstore, CopyId.Kind.BACKUP).stream()
        .skip(kept)
        .forEach(old -> catalog.change(tables -> tables.discards().add(backstore, old.id())));
    return size;
  }

  public Recovery.Backup fetch(String backstore, OutputStream out) throws IOException {
    List<Backstore.Listed> all =
        backstores.attach(backstore).isEmpty()
            ? List.of()
            : files.list(backstore, CopyId.Kind.BACKUP);
    if (all.isEmpty()) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "backstore " + backstore + " has no backup; tape:catalog-rebuild needs none");
    }
    return new Recovery.Backup(
        backstore,
        Instant.ofEpochMilli(BackstoreFiles.Stamp.of(all.get(0).id()).minor()),
        files.read(backstore, all.get(0), in -> in.transferTo(out)));
  }

  public List<String> warnings() {
    return Stream.concat(
            Stream.ofNullable(unwritten).map(FailureStreak::cause),
            catalog.read(tables -> tables.failures().all(Job.Kind.BACKUP)).stream()
                .map(row -> "backstore " + row.job().backstore() + ": " + row.cause()))
        .map(FAILED::concat)
        .toList();
  }
}
