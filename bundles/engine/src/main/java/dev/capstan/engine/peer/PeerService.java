package dev.capstan.engine.peer;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Peers;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.BacklogTable;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.drive.DriveService;
import dev.capstan.engine.journal.Journals;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.queue.CopyScheduler;
import dev.capstan.engine.volume.VolumeLifeCycle;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The receiving side of replication, and the sender's backlog. */
public record PeerService(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    SpoolFolder spool,
    Backstores backstores,
    Reservations reservations,
    CopyScheduler scheduler,
    Journals journals,
    DriveService drives)
    implements Peers {
  private static final int BATCH = 500;

  @Override
  public Inbox inbox(String backstore) {
    String name = open(backstore);
    catalog.change(
        tables -> {
          if (tables.backstores().modeOf(name) == BackstoreTable.AccessMode.OWN) {
            if (tables.copies().bytesIn(name) > 0) {
              throw new CapstanException(
                  Reason.CONFLICT,
                  "the receiver's backstore "
                      + name
                      + " has its own copies; give the peer an empty one, or run tape:site-yield there");
            }
            tables.backstores().setMode(name, BackstoreTable.AccessMode.INBOX);
          }
        });
    return new PeerInbox(catalog, currentPolicy, spool, backstores, name);
  }

  private String open(String backstore) {
    String name = backstores.known(backstore, currentPolicy.get());
    if (currentPolicy.get().backstores().contains(name)) {
      throw new CapstanException(
          Reason.CONFLICT,
          "the receiver copies to its backstore " + name + " itself; give the peer one of its own");
    }
    if (catalog.read(tables -> tables.backstores().find(name)).isEmpty()) {
      try {
        backstores.claim(name);
      } catch (BackstoreException e) {
        throw new CapstanException(
            Reason.UNAVAILABLE, "backstore " + name + ": " + e.getMessage(), e);
      }
    }
    return name;
  }

  @Override
  public List<Backlog> backlogs() {
    return currentPolicy.get().backstores().stream().map(this::backlog).toList();
  }

  private Backlog backlog(String name) {
    long synced =
        drives.syncedBytes(volsers(catalog.read(tables -> draftsFor(tables, name)))::contains);
    return catalog.read(
        tables -> {
          List<GenerationRow> drafts = draftsFor(tables, name);
          BacklogTable.Lacking lacking = new BacklogTable(tables.sql()).of(name, volsers(drafts));
          return new Backlog(
              name,
              lacking.volumes() + drafts.size(),
              lacking.bytes() + synced,
              Stream.concat(
                      Stream.ofNullable(lacking.oldest()),
                      drafts.stream().map(draft -> tables.segments().begun(draft.id())))
                  .min(Comparator.naturalOrder())
                  .orElse(null),
              tables
                  .journals()
                  .countChangedSince(
                      tables
                          .backstores()
                          .find(name)
                          .map(BackstoreTable.Known::journaled)
                          .orElse(0L)),
              lacking.segments() + drafts.size(),
              drafts.size());
        });
  }

  private static Set<Volser> volsers(List<GenerationRow> generations) {
    return generations.stream().map(GenerationRow::volser).collect(Collectors.toSet());
  }

  /** What is being written in the groups that copy there. Its open segment is in no queue yet. */
  private List<GenerationRow> draftsFor(Tables tables, String backstore) {
    Policy policy = currentPolicy.get();
    return new BacklogTable(tables.sql())
        .drafts().stream()
            .filter(
                draft ->
                    policy.findGroup(draft.group()).stream()
                        .flatMap(group -> group.copies().stream())
                        .anyMatch(rule -> rule.backstore().equals(backstore)))
            .toList();
  }

  @Override
  public void catchUp(String backstore, Progress progress) {
    String name = backstores.known(backstore, currentPolicy.get());
    volsers(catalog.read(tables -> draftsFor(tables, name))).forEach(drives::checkpoint);
    GenerationId awaited = null;
    for (Optional<GenerationRow> next = oldestLackedBy(name);
        next.isPresent();
        next = oldestLackedBy(name)) {
      if (next.get().id().equals(awaited)) {
        throw new CapstanException(
            Reason.CONFLICT,
            "backstore "
                + name
                + " lacks a copy of "
                + next.get().volser()
                + " that is not being made; see tape:queue, and run tape:reconcile");
      }
      awaited = next.get().id();
      scheduler.awaitCopies(next.get(), name::equals, progress);
    }
    try {
      journals.tell(name);
    } catch (IOException e) {
      throw new CapstanException(
          Reason.UNAVAILABLE,
          "backstore "
              + name
              + " has every volume, and lacks the latest changes: "
              + e.getMessage(),
          e);
    }
  }

  private Optional<GenerationRow> oldestLackedBy(String name) {
    return catalog.read(
        tables -> new BacklogTable(tables.sql()).oldest(name).map(tables.generations()::get));
  }

  @Override
  public Recovery.Handover yieldTo(String inbox, VolserFilter volumes, boolean dryRun) {
    String name = open(inbox);
    long count =
        visit(
            volumes,
            (tables, volser) -> {
              tables.site().checkNotBehind();
              if (reservations.isReserved(tables, volser)
                  || tables.generations().draftOf(volser).isPresent()) {
                throw new CapstanException(
                    Reason.BUSY, volser + " is in use; unload every drive first");
              }
            });
    if (!dryRun) {
      catalog.change(tables -> tables.backstores().setMode(name, BackstoreTable.AccessMode.INBOX));
      visit(
          volumes,
          (tables, volser) -> {
            tables.journals().forget(volser);
            VolumeLifeCycle.in(tables).setOwner(volser, name);
          });
    }
    return new Recovery.Handover(name, count, catalog.read(tables -> tables.site().epoch()));
  }

  /** Visits those that are this site's own, and counts them. */
  private long visit(VolserFilter filter, BiConsumer<Tables, Volser> each) {
    long count = 0;
    for (NavigableSet<Volser> batch = after(filter, null);
        !batch.isEmpty();
        batch = after(filter, batch.last())) {
      Set<Volser> volsers = batch;
      count +=
          catalog.<Integer>write(
              tables -> {
                tables.lock(volsers);
                List<Volser> own =
                    volsers.stream()
                        .filter(volser -> tables.volumes().get(volser).owner() == null)
                        .toList();
                own.forEach(volser -> each.accept(tables, volser));
                return own.size();
              });
    }
    return count;
  }

  private NavigableSet<Volser> after(VolserFilter filter, @Nullable Volser last) {
    return catalog.read(tables -> tables.volumes().matching(filter, null, last, BATCH));
  }
}
