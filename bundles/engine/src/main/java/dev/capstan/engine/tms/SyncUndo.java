package dev.capstan.engine.tms;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.retention.Scratcher;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.tms.FeedTable.Feed;
import java.util.List;
import java.util.Optional;

/** Brings back what one sync scratched. */
record SyncUndo(Catalog catalog, SyncArchive archive, Scratcher scratcher) {
  Tms.Undo run(long id, boolean dryRun) {
    if (catalog.read(tables -> tables.syncs().get(id)).state() == Sync.State.PLANNED) {
      throw new CapstanException(
          Reason.CONFLICT, "sync " + id + " was not applied, so there is nothing to undo");
    }
    List<Volser> restored = new VolserList();
    List<Sync.Skipped> skipped = new SkippedList();
    Feed feed = archive.feedOf(id);
    if (feed.extent() == FeedTable.Extent.NONE) {
      throw new CapstanException(
          Reason.CONFLICT,
          "sync " + id + " is older than history.keep, and none of its data is held any longer");
    }
    if (!dryRun && catalog.read(tables -> tables.syncs().get(id)).state() == Sync.State.APPLYING) {
      endWhereCutOff(id, feed);
    }
    archive
        .store()
        .entries(feed)
        .filter(FeedEntry::isScratched)
        .forEach(
            entry ->
                restore(entry.volser(), id, dryRun)
                    .ifPresentOrElse(
                        why ->
                            SyncArchive.addListed(
                                skipped,
                                new Sync.Skipped(entry.volser(), why, entry.volume().line())),
                        () -> SyncArchive.addListed(restored, entry.volser())));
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
    archive
        .store()
        .rewrite(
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
    long scratched = archive.store().entries(feed).filter(FeedEntry::isScratched).count();
    long decided = archive.store().entries(feed).filter(entry -> entry.outcome() != null).count();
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
}
