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
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.retention.Scratcher;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.tms.FeedTable.Feed;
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
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The syncs that are kept, and what can be asked of them. Any node can answer for any sync. */
final class SyncArchive {
  /** Within a home: the bytes of the feeds that its node took. */
  private static final String FOLDER = "catalog/syncs";

  private static final int PLANS_KEPT = 10;
  private static final int SEARCHED = 1000;
  private static final long MAX_FEED = 16L << 30;

  private final Path folder;
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Scratcher scratcher;
  private final FeedStore store;
  private final SyncFileImport earlierRelease;

  /** A feed on its way in. What is not kept is deleted. */
  record Incoming(Path feed, Path staged, String digest) implements AutoCloseable {
    @Override
    public void close() throws IOException {
      Files.deleteIfExists(feed);
      Files.deleteIfExists(staged);
    }
  }

  /** Removes what a crash left half way in. */
  SyncArchive(Path home, Catalog catalog, CurrentPolicy currentPolicy, Scratcher scratcher)
      throws IOException {
    folder = home.resolve(FOLDER);
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.scratcher = scratcher;
    try (DirectoryStream<Path> stale =
        Files.newDirectoryStream(Files.createDirectories(folder), "incoming-*")) {
      for (Path file : stale) {
        Files.delete(file);
      }
    }
    store = new FeedStore(catalog, folder);
    store.removeUnfinished();
    earlierRelease = new SyncFileImport(catalog, store);
  }

  /** Takes in the files of an earlier release, and prunes what is no longer kept. */
  void tidy(Instant now) throws IOException {
    earlierRelease.run();
    store.removeDropped();
    store.prune(now.minus(currentPolicy.get().reporting().keep()));
  }

  private Path newFile() {
    return folder.resolve("incoming-" + UUID.randomUUID());
  }

  Incoming receive(InputStream feed) throws IOException {
    Path file = newFile();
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
      return new Incoming(file, newFile(), HexFormat.of().formatHex(digest.digest()));
    } catch (IOException | NoSuchAlgorithmException | RuntimeException e) {
      Files.deleteIfExists(file);
      throw new IOException(e.getMessage(), e);
    }
  }

  /** Returns the sync's id. */
  long keep(Incoming incoming, StagedFeed staged, Sync plan, boolean wholeFeed) throws IOException {
    long id = store.add(staged::each, tables -> tables.syncs().add(plan, wholeFeed));
    Files.move(incoming.feed(), store.bytesOf(id), StandardCopyOption.REPLACE_EXISTING);
    for (Path written : List.of(store.bytesOf(id), folder, folder.resolve(".."))) {
      try (FileChannel channel = FileChannel.open(written)) {
        channel.force(true);
      }
    }
    if (!catalog.write(tables -> tables.syncs().dropOldPlans(plan.tms(), PLANS_KEPT)).isEmpty()) {
      store.removeDropped();
    }
    return id;
  }

  private Optional<Feed> find(long id) {
    return store.of(id).or(() -> earlierRelease.take(id));
  }

  private Feed feedOf(long id) {
    return find(id)
        .orElseThrow(
            () ->
                new CapstanException(
                    Reason.NOT_FOUND,
                    "the decisions of sync "
                        + id
                        + " are not in the catalog: an earlier release kept them in "
                        + (catalog.isShared()
                            ? "a file on the node that took its feed; upgrade that node, or use it"
                            : folder + ", where they are no longer")));
  }

  /** Runs work on a plan as it was stored. Refuses one that cannot be applied. */
  void withPlan(Sync sync, Consumer<StagedFeed> work) throws IOException {
    Feed feed = feedOf(sync.id());
    try (SpoolFolder.TempFile file = new SpoolFolder.TempFile(newFile());
        StagedFeed staged = new StagedFeed(file.file())) {
      staged.atomically(
          () -> {
            staged.create();
            store.entries(feed).forEach(entry -> staged.add(checked(sync, entry)));
            return true;
          });
      if (staged.size() != sync.volumes()) {
        throw notApplicable(sync, "is not whole in the catalog");
      }
      work.accept(staged);
    }
  }

  private static FeedEntry checked(Sync sync, FeedEntry entry) {
    if (entry.isScratched() && entry.planned() == null) {
      throw notApplicable(sync, "is of an earlier release");
    }
    return entry;
  }

  private static CapstanException notApplicable(Sync sync, String why) {
    return new CapstanException(
        Reason.CONFLICT,
        "sync "
            + sync.id()
            + " is "
            + sync.state().name().toLowerCase(Locale.ROOT)
            + ", and nothing was changed now: its plan "
            + why
            + "; send the feed again");
  }

  /** Stores the reasons for which volumes of a plan were skipped when it was applied. */
  void keepOutcomes(long id, StagedFeed staged) {
    store.rewrite(
        feedOf(id),
        all ->
            all.map(
                entry -> entry.isScratched() ? staged.get(entry.volser()).orElse(entry) : entry));
  }

  Sync get(long id) {
    Sync sync = catalog.read(tables -> tables.syncs().get(id));
    Feed feed = feedOf(id);
    List<Volser> scratched = new VolserList();
    List<Sync.Skipped> skipped = new SkippedList();
    List<String> warnings = new ArrayList<>(sync.warnings());
    if (feed.extent() == FeedTable.Extent.NONE) {
      warnings.add("its volumes are no longer listed, because it is older than history.keep");
    } else {
      store
          .entries(feed)
          .forEach(
              entry -> {
                if (entry.isScratched()) {
                  add(scratched, entry.volser());
                } else if (entry.outcome() != null) {
                  add(
                      skipped,
                      new Sync.Skipped(entry.volser(), entry.outcome(), entry.volume().line()));
                }
              });
    }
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
        Collections.unmodifiableList(scratched),
        Collections.unmodifiableList(skipped),
        sync.needsForce(),
        List.copyOf(warnings));
  }

  List<Tms.Decision> decisions(Volser volser) {
    List<Tms.Decision> found = new ArrayList<>();
    for (Sync sync : catalog.read(tables -> tables.syncs().latest(SEARCHED))) {
      Optional<Feed> feed = find(sync.id());
      feed.flatMap(kept -> store.entry(kept, volser))
          .ifPresent(
              entry ->
                  found.add(
                      new Tms.Decision(
                          sync.id(),
                          sync.tms(),
                          sync.state(),
                          sync.asOf(),
                          placeOfBytes(feed.orElseThrow()),
                          entry.volume().line(),
                          entry.volume().status(),
                          requireNonNullElse(entry.outcome(), "not called scratch"))));
    }
    return found;
  }

  private String placeOfBytes(Feed feed) {
    Path file = store.bytesOf(feed.sync());
    return store.isLocal(feed)
        ? file.toString()
        : FOLDER
            + "/"
            + file.getFileName()
            + " on node "
            + catalog
                .read(tables -> tables.nodes().find(feed.node()))
                .map(NodeTable.Row::name)
                .orElse(String.valueOf(feed.node()));
  }

  Tms.Undo undo(long id, boolean dryRun) {
    if (catalog.read(tables -> tables.syncs().get(id)).state() == Sync.State.PLANNED) {
      throw new CapstanException(
          Reason.CONFLICT, "sync " + id + " was not applied, so there is nothing to undo");
    }
    List<Volser> restored = new VolserList();
    List<Sync.Skipped> skipped = new SkippedList();
    Feed feed = feedOf(id);
    if (feed.extent() == FeedTable.Extent.NONE) {
      throw new CapstanException(
          Reason.CONFLICT,
          "sync " + id + " is older than history.keep, and none of its data is held any longer");
    }
    if (!dryRun && catalog.read(tables -> tables.syncs().get(id)).state() == Sync.State.APPLYING) {
      endWhereCutOff(id, feed);
    }
    store
        .entries(feed)
        .filter(FeedEntry::isScratched)
        .forEach(
            entry ->
                restore(entry.volser(), id, dryRun)
                    .ifPresentOrElse(
                        why ->
                            add(
                                skipped,
                                new Sync.Skipped(entry.volser(), why, entry.volume().line())),
                        () -> add(restored, entry.volser())));
    if (!dryRun) {
      catalog.change(tables -> tables.syncs().setState(id, Sync.State.UNDONE));
    }
    return new Tms.Undo(id, restored, skipped);
  }

  /**
   * Its record has the whole plan as scratched, and must not go on saying so once the rest is given
   * up.
   */
  private void endWhereCutOff(long id, Feed feed) {
    store.rewrite(
        feed,
        all ->
            all.map(
                entry ->
                    entry.isScratched()
                            && catalog
                                .read(tables -> tables.syncs().scratchedBy(entry.volser(), id))
                                .isEmpty()
                        ? new FeedEntry(
                            entry.volume(),
                            "the sync was cut off, and holds no data of this volume",
                            entry.planned())
                        : entry));
    long scratched = store.entries(feed).filter(FeedEntry::isScratched).count();
    long decided = store.entries(feed).filter(entry -> entry.outcome() != null).count();
    catalog.change(
        tables -> {
          tables.syncs().setCounts(id, scratched, decided - scratched);
          tables.syncs().setState(id, Sync.State.APPLIED);
        });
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
    Feed feed = feedOf(sync.id());
    ScratchGuards guards =
        new ScratchGuards(currentPolicy.get(), adapter.pools(), sync.asOf(), sync.asOf());
    store
        .batches(feed)
        .forEach(
            batch ->
                catalog.read(
                    tables -> {
                      batch.stream()
                          .map(FeedEntry::volume)
                          .filter(said -> guards.covers(said.volser()))
                          .forEach(said -> sort(said, tables.volumes().used(said.volser()), found));
                      return true;
                    }));
    // The feed and the private volumes both come in the order of their volsers.
    Iterator<List<FeedEntry>> pages = store.batches(feed).iterator();
    NavigableSet<Volser> named = new TreeSet<>();
    for (NavigableSet<Volser> batch = privateAfter(null);
        !batch.isEmpty();
        batch = privateAfter(batch.last())) {
      for (Volser volser : batch) {
        while (named.ceiling(volser) == null && pages.hasNext()) {
          named.clear();
          pages.next().forEach(entry -> named.add(entry.volser()));
        }
        if (guards.covers(volser) && !named.contains(volser)) {
          add(found.unknownThere(), volser);
        }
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
