package dev.capstan.engine.tms;

import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.tms.FeedTable.Feed;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * Keeps the volumes and decisions of syncs in the catalog, and prunes them. Each transaction has
 * one page, so a feed of any size takes little memory and delays no mount.
 *
 * @param folder has the bytes of the feeds that this node took
 */
record FeedStore(Catalog catalog, Path folder) {
  private static final int BATCH = 1000;

  private <T> T read(Function<FeedTable, T> work) {
    new Waiting().check();
    return catalog.read(tables -> work.apply(new FeedTable(tables.sql())));
  }

  private void change(Consumer<FeedTable> work) {
    new Waiting().check();
    catalog.change(tables -> work.accept(new FeedTable(tables.sql())));
  }

  Path bytesOf(long sync) {
    return folder.resolve(sync + ".feed");
  }

  /** Whether its bytes are in this node's folder. */
  boolean isLocal(Feed feed) {
    return !catalog.isShared() || feed.node() == catalog.node();
  }

  /**
   * Stores the pages that {@code source} gives, and then in one transaction gives them to the sync
   * whose id {@code sync} returns. Until then nobody sees them.
   */
  long add(Consumer<Consumer<List<FeedEntry>>> source, ToLongFunction<Tables> sync) {
    UUID id = UUID.randomUUID();
    change(table -> table.begin(id, catalog.node()));
    source.accept(
        entries -> {
          FeedPage page = FeedPage.of(entries);
          byte[] content = page.encode();
          change(table -> table.addPage(id, page.last(), content));
        });
    return catalog.write(
        tables -> {
          long number = sync.applyAsLong(tables);
          new FeedTable(tables.sql()).finish(id, number);
          return number;
        });
  }

  Optional<Feed> of(long sync) {
    return read(table -> table.of(sync));
  }

  private Stream<FeedPage> pages(Feed feed) {
    return Stream.iterate(
            read(table -> table.pageAfter(feed.id(), "")),
            Optional::isPresent,
            page -> read(table -> table.pageAfter(feed.id(), page.orElseThrow().last().value())))
        .map(Optional::orElseThrow);
  }

  /** In the order of their volsers, a page at a time. */
  Stream<List<FeedEntry>> batches(Feed feed) {
    return pages(feed).map(FeedPage::entries);
  }

  Stream<FeedEntry> entries(Feed feed) {
    return batches(feed).flatMap(List::stream);
  }

  Optional<FeedEntry> entry(Feed feed, Volser volser) {
    return read(table -> table.pageOf(feed.id(), volser)).stream()
        .flatMap(page -> page.entries().stream())
        .filter(entry -> entry.volser().equals(volser))
        .findFirst();
  }

  /** Stores the pages that {@code edit} changes. */
  void rewrite(Feed feed, UnaryOperator<Stream<FeedEntry>> edit) {
    pages(feed)
        .forEach(
            page -> {
              FeedPage edited =
                  new FeedPage(page.last(), edit.apply(page.entries().stream()).toList());
              if (!edited.equals(page)) {
                byte[] content = edited.encode();
                change(table -> table.replacePage(feed.id(), page.last(), content));
              }
            });
  }

  /** For a start: removes what this node had half stored. */
  void removeUnfinished() {
    for (Feed feed : read(table -> table.unfinished(catalog.node()))) {
      deletePages(feed);
      change(table -> table.delete(feed.id()));
    }
  }

  /** A dropped plan's row stays until the node that has its bytes has deleted them. */
  void removeDropped() throws IOException {
    for (Feed feed : catalog.scan(tables -> new FeedTable(tables.sql()).dropped())) {
      deletePages(feed);
      if (isLocal(feed)) {
        Files.deleteIfExists(bytesOf(feed.sync()));
        change(table -> table.delete(feed.id()));
      }
    }
  }

  /** Cuts old feeds down to what was scratched or skipped, and forgets the expired. */
  void prune(Instant before) {
    forAll(
        table -> table.expired(before, BATCH),
        feed -> {
          change(table -> table.reduce(feed.id(), FeedTable.Extent.NONE));
          deletePages(feed);
        });
    forAll(
        table -> table.superseded(BATCH),
        feed -> {
          rewrite(
              feed, all -> all.filter(entry -> entry.outcome() != null).map(FeedStore::decision));
          change(table -> table.reduce(feed.id(), FeedTable.Extent.DECIDED));
        });
  }

  /** Without what only applying it needs. */
  private static FeedEntry decision(FeedEntry entry) {
    TmsVolume said = entry.volume();
    return new FeedEntry(
        new TmsVolume(said.line(), said.volser(), said.status(), TmsFacts.NONE),
        entry.outcome(),
        null);
  }

  /** The work must take each feed out of the query's answer. */
  private void forAll(Function<FeedTable, List<Feed>> query, Consumer<Feed> work) {
    List<Feed> batch;
    do {
      batch = catalog.scan(tables -> query.apply(new FeedTable(tables.sql())));
      batch.forEach(work);
    } while (batch.size() == BATCH);
  }

  private void deletePages(Feed feed) {
    while (catalog.write(tables -> new FeedTable(tables.sql()).deleteSomePages(feed.id()))) {
      new Waiting().check();
    }
  }
}
