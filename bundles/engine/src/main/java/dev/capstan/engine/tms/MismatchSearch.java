package dev.capstan.engine.tms;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.tms.FeedTable.Feed;
import java.util.Iterator;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Compares an adapter's latest feed with the catalog. It changes nothing. */
record MismatchSearch(Catalog catalog, CurrentPolicy currentPolicy, SyncArchive archive) {
  private static final int BATCH = 1000;

  Tms.Mismatches run(GuardedPlugin<TmsAdapter> adapter) {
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
    Feed feed = archive.feedOf(sync.id());
    ScratchGuards guards =
        new ScratchGuards(currentPolicy.get(), adapter.pools(), sync.asOf(), sync.asOf());
    archive
        .store()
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
    Iterator<List<FeedEntry>> pages = archive.store().batches(feed).iterator();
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
          SyncArchive.addListed(found.unknownThere(), volser);
        }
      }
    }
    return found;
  }

  private NavigableSet<Volser> privateAfter(@Nullable Volser after) {
    return catalog.read(
        tables ->
            tables.volumes().matching(VolserFilter.all(), Volume.State.PRIVATE, after, BATCH));
  }

  private void sort(TmsVolume said, Optional<VolumeRow> here, Tms.Mismatches found) {
    boolean isPrivate = here.filter(VolumeRow::isPrivate).isPresent();
    if (here.isEmpty() && currentPolicy.get().poolOf(said.volser()).isEmpty()) {
      SyncArchive.addListed(found.unknownHere(), said.volser());
    } else if (said.status() == TmsVolume.Status.LIVE && !isPrivate) {
      SyncArchive.addListed(found.liveThereScratchHere(), said.volser());
    } else if (said.status() == TmsVolume.Status.SCRATCH && isPrivate) {
      SyncArchive.addListed(found.scratchTherePrivateHere(), said.volser());
    }
  }
}
