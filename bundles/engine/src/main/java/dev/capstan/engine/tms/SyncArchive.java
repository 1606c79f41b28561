package dev.capstan.engine.tms;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.CurrentPolicy;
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
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;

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
  SyncArchive(Path home, Catalog catalog, CurrentPolicy currentPolicy) throws IOException {
    folder = home.resolve(FOLDER);
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;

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

  FeedStore store() {
    return store;
  }

  Feed feedOf(long id) {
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
                  addListed(scratched, entry.volser());
                } else if (entry.outcome() != null) {
                  addListed(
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

  /** Up to the most that an answer lists. */
  static <T> void addListed(List<T> list, T item) {
    if (list.size() < Sync.MAX_LISTED) {
      list.add(item);
    }
  }
}
