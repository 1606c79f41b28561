package dev.capstan.engine.tms;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SkippedList;
import dev.capstan.engine.catalog.SyncFile;
import dev.capstan.engine.catalog.VolserList;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.retention.Scratcher;
import dev.capstan.engine.task.Waiting;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The folder that keeps each sync's feed and decisions, and what can be asked of it. */
public record SyncArchive(
    Path folder, Catalog catalog, CurrentPolicy currentPolicy, Scratcher scratcher) {
  private static final int PLANS_KEPT = 10;
  private static final int SEARCHED = 1000;
  private static final long MAX_FEED = 16L << 30;

  /** A feed on its way in. What is not kept is deleted. */
  record Incoming(Path feed, Path decisions, String digest) implements AutoCloseable {
    @Override
    public void close() throws IOException {
      Files.deleteIfExists(feed);
      Files.deleteIfExists(decisions);
      Files.deleteIfExists(decisions.resolveSibling(decisions.getFileName() + "-journal"));
    }
  }

  /** Removes what a crash left half way in. */
  public void tidy() throws IOException {
    try (DirectoryStream<Path> stale =
        Files.newDirectoryStream(Files.createDirectories(folder), "incoming-*")) {
      for (Path file : stale) {
        Files.delete(file);
      }
    }
  }

  Incoming receive(InputStream feed) throws IOException {
    String name = "incoming-" + UUID.randomUUID();
    Path file = folder.resolve(name + ".feed");
    try (OutputStream out = Files.newOutputStream(file, StandardOpenOption.CREATE_NEW)) {
      MessageDigest digest = MessageDigest.getInstance("SHA-256");
      byte[] buffer = new byte[1 << 16];
      long size = 0;
      for (int count = feed.read(buffer); count >= 0; count = feed.read(buffer)) {
        size += count;
        if (size > MAX_FEED) {
          throw new IOException("it is over the limit of 16 GiB");
        }
        digest.update(buffer, 0, count);
        out.write(buffer, 0, count);
      }
      return new Incoming(
          file, folder.resolve(name + ".db"), HexFormat.of().formatHex(digest.digest()));
    } catch (IOException | NoSuchAlgorithmException | RuntimeException e) {
      Files.deleteIfExists(file);
      throw new IOException(e.getMessage(), e);
    }
  }

  private Path feedOf(long id) {
    return folder.resolve(id + ".feed");
  }

  private Path decisionsOf(long id) {
    return folder.resolve(id + ".db");
  }

  /** Durably, as an undo will need it. Returns the sync's id. */
  long keep(Incoming incoming, Sync plan, boolean wholeFeed) throws IOException {
    long id = catalog.write(tables -> tables.syncs().add(plan, wholeFeed));
    Files.move(incoming.feed(), feedOf(id), StandardCopyOption.REPLACE_EXISTING);
    Files.move(incoming.decisions(), decisionsOf(id), StandardCopyOption.REPLACE_EXISTING);
    for (Path written : List.of(feedOf(id), folder, folder.resolve(".."))) {
      try (FileChannel channel = FileChannel.open(written)) {
        channel.force(true);
      }
    }
    for (long old : catalog.write(tables -> tables.syncs().dropOldPlans(plan.tms(), PLANS_KEPT))) {
      Files.deleteIfExists(feedOf(old));
      Files.deleteIfExists(decisionsOf(old));
    }
    return id;
  }

  SyncFile open(long id) {
    if (!Files.exists(decisionsOf(id))) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "the decisions of sync "
              + id
              + " are "
              + (catalog.isShared()
                  ? "not on this node; use the node that took its feed, or send the feed again"
                  : "no longer in " + folder));
    }
    return new SyncFile(decisionsOf(id));
  }

  /** Refuses unless this node has the very plan that the catalog describes. */
  void checkPlanIsHere(Sync sync) {
    boolean here = Files.exists(decisionsOf(sync.id()));
    if (here && sync.state() != Sync.State.APPLIED) {
      try (SyncFile file = open(sync.id())) {
        here = file.isPlanOf(sync.arrived());
      }
    }
    if (!here) {
      throw new CapstanException(
          Reason.CONFLICT,
          "sync "
              + sync.id()
              + " is "
              + sync.state().name().toLowerCase(Locale.ROOT)
              + ", and nothing was changed now: its plan is "
              + (catalog.isShared()
                  ? "on another node, or is of an earlier release; use the node that took its feed, or "
                  : "gone, or is of an earlier release; ")
              + "send the feed again");
    }
  }

  Sync get(long id) {
    Sync sync = catalog.read(tables -> tables.syncs().get(id));
    try (SyncFile file = open(id)) {
      return new Sync(
          id,
          sync.tms(),
          sync.state(),
          sync.origin(),
          sync.arrived(),
          sync.asOf(),
          sync.volumes(),
          sync.scratchedCount(),
          sync.skippedCount(),
          file.scratched(),
          file.skipped(),
          sync.needsForce(),
          sync.warnings());
    }
  }

  List<Tms.Decision> decisions(Volser volser) {
    List<Tms.Decision> found = new ArrayList<>();
    for (Sync sync : catalog.read(tables -> tables.syncs().latest(SEARCHED))) {
      if (Files.exists(decisionsOf(sync.id()))) {
        try (SyncFile file = open(sync.id())) {
          file.get(volser)
              .ifPresent(
                  row ->
                      found.add(
                          new Tms.Decision(
                              sync.id(),
                              sync.tms(),
                              sync.state(),
                              sync.asOf(),
                              feedOf(sync.id()).toString(),
                              row.volume().line(),
                              row.volume().status(),
                              requireNonNullElse(row.outcome(), "not called scratch"))));
        }
      }
    }
    return found;
  }

  Tms.Undo undo(long id, boolean dryRun) {
    if (catalog.read(tables -> tables.syncs().get(id)).state() == Sync.State.PLANNED) {
      throw new CapstanException(
          Reason.CONFLICT, "sync " + id + " was not applied, so there is nothing to undo");
    }
    List<Volser> restored = new VolserList();
    List<Sync.Skipped> skipped = new SkippedList();
    try (SyncFile file = open(id)) {
      file.eachScratched(
          batch ->
              batch.forEach(
                  row -> {
                    Volser volser = row.volume().volser();
                    restore(volser, id, dryRun)
                        .ifPresentOrElse(
                            why -> add(skipped, new Sync.Skipped(volser, why, row.volume().line())),
                            () -> add(restored, volser));
                  }));
    }
    if (!dryRun) {
      catalog.change(tables -> tables.syncs().setState(id, Sync.State.UNDONE));
    }
    return new Tms.Undo(id, restored, skipped);
  }

  /** Says why not, if it cannot be. */
  private Optional<String> restore(Volser volser, long sync, boolean dryRun) {
    new Waiting().check();
    GenerationId held =
        catalog.read(tables -> tables.syncs().scratchedBy(volser, sync)).orElse(null);
    if (held == null) {
      return Optional.of("its hold has ended, or it was brought back already");
    }
    if (catalog.read(tables -> tables.volumes().get(volser)).isPrivate()) {
      return Optional.of(
          "its volser has been reused; tape:volume-unscratch --generation "
              + held
              + " --as VOLSER brings its data back");
    }
    try {
      if (!dryRun) {
        scratcher.unscratch(volser, held, volser);
      }
      return Optional.empty();
    } catch (CapstanException e) {
      return Optional.of(e.getMessage());
    }
  }

  private static <T> void add(List<T> list, T item) {
    if (list.size() < Sync.MAX_LISTED) {
      list.add(item);
    }
  }

  Tms.Mismatches reconcile(GuardedPlugin<TmsAdapter> adapter) {
    Sync sync =
        catalog
            .read(tables -> tables.syncs().latestFeed(adapter.name()))
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.CONFLICT,
                        adapter.name() + " has had no feed; run a sync first, if only a dry one"));
    Tms.Mismatches found =
        new Tms.Mismatches(
            sync.id(), new VolserList(), new VolserList(), new VolserList(), new VolserList());
    try (SyncFile file = open(sync.id())) {
      ScratchGuards guards =
          new ScratchGuards(currentPolicy.get(), adapter.pools(), sync.asOf(), sync.asOf());
      file.each(
          batch ->
              catalog.read(
                  tables -> {
                    batch.stream()
                        .map(SyncFile.Row::volume)
                        .filter(said -> guards.covers(said.volser()))
                        .forEach(said -> sort(said, tables.volumes().used(said.volser()), found));
                    return true;
                  }));
      for (NavigableSet<Volser> batch = privateAfter(null);
          !batch.isEmpty();
          batch = privateAfter(batch.last())) {
        batch.stream()
            .filter(volser -> guards.covers(volser) && file.get(volser).isEmpty())
            .forEach(volser -> add(found.unknownThere(), volser));
      }
    }
    return found;
  }

  private NavigableSet<Volser> privateAfter(@Nullable Volser after) {
    return catalog.read(
        tables ->
            tables.volumes().matching(VolserFilter.all(), Volume.State.PRIVATE, after, SEARCHED));
  }

  private void sort(TmsVolume said, Optional<VolumeRow> here, Tms.Mismatches found) {
    boolean isPrivate = here.filter(VolumeRow::isPrivate).isPresent();
    if (here.isEmpty() && currentPolicy.get().poolOf(said.volser()).isEmpty()) {
      add(found.unknownHere(), said.volser());
    } else if (said.status() == TmsVolume.Status.LIVE && !isPrivate) {
      add(found.liveThereScratchHere(), said.volser());
    } else if (said.status() == TmsVolume.Status.SCRATCH && isPrivate) {
      add(found.scratchTherePrivateHere(), said.volser());
    }
  }
}
