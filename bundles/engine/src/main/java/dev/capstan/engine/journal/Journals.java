package dev.capstan.engine.journal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.catalog.JournalTable;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Retries;
import dev.capstan.engine.node.SpoolFolder;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.zip.GZIPOutputStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells each backstore of what changes after a copy is made, and notices a catalog that knows less
 * than a journal.
 */
public final class Journals {
  public static final String HEADING = "CAPSTAN JOURNAL 1";

  /** Starts a line that names a write-protected range. */
  public static final String PROTECTED = "protected ";

  private static final Logger LOG = LoggerFactory.getLogger(Journals.class);
  private static final int MAX_SEGMENTS = 16;
  private final Catalog catalog;
  private final SpoolFolder spool;

  private final Backstores backstores;
  private final BackstoreFiles files;
  private final Map<String, Lock> turns = new ConcurrentHashMap<>();
  private final Set<String> vetted = ConcurrentHashMap.newKeySet();
  private final Retries retries;

  public Journals(Catalog catalog, SpoolFolder spool, Backstores backstores, Retries retries) {
    this.retries = retries;
    this.catalog = catalog;
    this.spool = spool;
    this.backstores = backstores;
    files = backstores.files();
  }

  /**
   * Whether its journal has been checked against the catalog since the start. Nothing is deleted
   * there before.
   */
  public boolean isVetted(String backstore) {
    return vetted.contains(backstore);
  }

  public void vet(String backstore) throws IOException {
    Job job = Job.of(Job.Kind.LISTING, backstore);
    try {
      compare(backstore);
    } catch (IOException | CapstanException e) {
      retries.failed(job, e);
      throw e;
    }
    retries.succeeded(job);
  }

  private void compare(String backstore) throws IOException {
    if (catalog.read(tables -> tables.backstores().modeOf(backstore))
        == BackstoreTable.AccessMode.OWN) {
      for (Backstore.Listed newest :
          files.list(backstore, CopyId.Kind.JOURNAL).stream().limit(1).toList()) {
        catalog.change(
            tables -> {
              if (BackstoreFiles.Stamp.of(newest.id())
                          .compareTo(
                              new BackstoreFiles.Stamp(
                                  tables.site().epoch(), tables.site().changes()))
                      > 0
                  && tables.site().behind().isEmpty()) {
                tables.site().setBehind("the catalog is older than the copies in " + backstore);
                LOG.error(tables.site().behind().orElseThrow());
              }
            });
      }
    }
    vetted.add(backstore);
  }

  /** Whether it has yet to be told of something. */
  public boolean isBehind(String backstore) {
    return catalog.read(
        tables ->
            tables.site().behind().isEmpty()
                && tables
                    .backstores()
                    .find(backstore)
                    .filter(
                        known ->
                            known.mode() == BackstoreTable.AccessMode.OWN
                                && known.journaled()
                                    < Math.max(
                                        tables.journals().latestChange(),
                                        tables.site().number(SiteTable.Note.PROTECTION_CHANGED)))
                    .isPresent());
  }

  /** Tells every backstore that answers, now. Returns what could not be told. */
  public List<String> tellAll(boolean cartridgesToo) {
    List<String> untold = new ArrayList<>();
    for (BackstoreTable.Known known : backstores.knownInService()) {
      String name = known.name();
      if (isBehind(name) && (cartridgesToo || !backstores.isRemovable(name))) {
        try {
          if (!backstores.isReachable(name)) {
            throw new IOException(backstores.health(name).detail());
          }
          tell(name);
        } catch (IOException | CapstanException e) {
          untold.add("backstore " + name + " is told of this later: " + e.getMessage());
        }
      }
    }
    return untold;
  }

  public void tell(String backstore) throws IOException {
    if (!isVetted(backstore)) {
      vet(backstore);
    }
    Job job = Job.of(Job.Kind.JOURNAL, backstore);
    Lock turn = turns.computeIfAbsent(backstore, key -> new ReentrantLock());
    turn.lock();
    try (SpoolFolder.TempFile spooled = spool.newFile()) {
      if (isBehind(backstore)) {
        long since = catalog.read(tables -> start(tables, backstore));
        BackstoreFiles.Stamp stamp = catalog.scan(tables -> write(tables, since, spooled.file()));
        files.store(
            backstore,
            stamp.fresh(CopyId.Kind.JOURNAL),
            spooled.file(),
            (tables, stored) ->
                keep(
                    tables,
                    backstore,
                    new JournalTable.Segment(since, stored.id(), stored.size()),
                    stamp.minor()));
      }
      retries.succeeded(job);
    } catch (IOException | CapstanException e) {
      retries.failed(job, e);
      throw e;
    } finally {
      turn.unlock();
    }
  }

  /** Once there are many, a segment is written anew with all those that together outweigh it. */
  private static long start(Tables tables, String backstore) {
    List<JournalTable.Segment> segments = tables.journals().segments(backstore);
    long since = tables.backstores().find(backstore).orElseThrow().journaled();
    long later = 0;
    for (int i = segments.size() - 1; i >= 0 && segments.size() >= MAX_SEGMENTS; i--) {
      since =
          segments.get(i).bytes() <= later || i >= MAX_SEGMENTS - 2
              ? segments.get(i).since()
              : since;
      later += segments.get(i).bytes();
    }
    return since;
  }

  private static void keep(
      Tables tables, String backstore, JournalTable.Segment segment, long upTo) {
    tables.backstores().lock(backstore);
    if (tables.backstores().find(backstore).orElseThrow().journaled() >= upTo) {
      // Another node was quicker.
      tables.discards().add(backstore, segment.id());
      return;
    }
    tables.journals().segments(backstore).stream()
        .filter(old -> old.since() >= segment.since())
        .forEach(old -> tables.discards().add(backstore, old.id()));
    tables.journals().addSegment(backstore, segment, upTo);
  }

  private static BackstoreFiles.Stamp write(Tables tables, long since, Path file) {
    BackstoreFiles.Stamp stamp =
        new BackstoreFiles.Stamp(tables.site().epoch(), tables.site().changes());
    try (Writer out =
        new BufferedWriter(
            new OutputStreamWriter(new GZIPOutputStream(Files.newOutputStream(file)), US_ASCII))) {
      out.write(HEADING + "\n");
      for (VolserRange range : tables.ranges().protectedRanges()) {
        out.write(PROTECTED + range.first() + " " + range.last() + "\n");
      }
      for (Iterator<Volser> changed = tables.journals().changedSince(since); changed.hasNext(); ) {
        out.write(JournalEntry.of(tables, changed.next(), stamp.major()).line() + "\n");
      }
    } catch (IOException e) {
      throw new CapstanException(
          CapstanException.Reason.IO,
          "the journal cannot be written to " + file + ": " + e.getMessage(),
          e);
    }
    return stamp;
  }

  /** A backstore's state names only one failure, and a journal's often has a remedy of its own. */
  public List<String> warnings() {
    return catalog.read(tables -> tables.failures().all(Job.Kind.JOURNAL)).stream()
        .filter(row -> row.failing() && backstores.isReachable(row.job().backstore()))
        .map(
            row ->
                "backstore "
                    + row.job().backstore()
                    + " has not been told of the latest changes: "
                    + row.cause())
        .toList();
  }
}
