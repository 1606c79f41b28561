package dev.capstan.engine;

import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.dataset.DataSetService;
import dev.capstan.engine.draft.DraftSegments;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.drive.DriveService;
import dev.capstan.engine.drive.HostDeviceService;
import dev.capstan.engine.drive.Mounts;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.inventory.ImageImporter;
import dev.capstan.engine.inventory.VolumeService;
import dev.capstan.engine.inventory.VolumeTransfers;
import dev.capstan.engine.inventory.VolumeViews;
import dev.capstan.engine.library.LibraryService;
import dev.capstan.engine.node.LocalNode;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.plugin.HostInterfaces;
import dev.capstan.engine.plugin.Whiteboard;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.retention.Scratcher;
import dev.capstan.engine.volume.ScratchPools;
import java.time.Clock;

/** The parts through which hosts and operators read, write and scratch volumes. */
record TapeServices(
    ScratchPools pools,
    Drafts drafts,
    Scratcher scratcher,
    DriveService drives,
    HostDeviceService hostDevices,
    LibraryService libraries,
    DataSetService dataSets,
    VolumeService volumes) {
  static TapeServices open(
      LocalNode node, CurrentPolicy policy, Whiteboard plugins, StorageServices storage) {

    Catalog catalog = node.catalog();
    Clock clock = node.clock();
    EventBuffer events = node.events();
    Reservations reservations = node.reservations();
    Cache cache = storage.cache();
    Recalls recalls = storage.recalls();
    ScratchPools pools = new ScratchPools(catalog, policy, clock, reservations);
    Drafts drafts =
        new Drafts(
            catalog,
            policy,
            clock,
            cache,
            reservations,
            recalls,
            storage.scheduler(),
            storage.copies(),
            new DraftSegments(
                catalog,
                policy,
                cache,
                storage.copies(),
                storage.backstores(),
                storage.scheduler()));
    Scratcher scratcher = new Scratcher(catalog, reservations);
    DriveService drives =
        new DriveService(
            catalog,
            policy,
            clock,
            events,
            new Mounts(
                catalog,
                policy,
                clock,
                cache,
                events,
                reservations,
                pools,
                drafts,
                recalls,
                storage.queues()),
            node.lease());
    return new TapeServices(
        pools,
        drafts,
        scratcher,
        drives,
        new HostDeviceService(plugins.hosts()),
        new LibraryService(catalog, policy, drives, pools, new HostInterfaces(plugins.hosts())),
        new DataSetService(
            catalog, policy, clock, cache, reservations, pools, drafts, recalls, storage.queues()),
        new VolumeService(
            catalog,
            new VolumeViews(catalog, policy, drives, storage.scheduler().view()),
            new ImageImporter(catalog, policy, reservations, pools, drafts),
            new VolumeTransfers(
                catalog,
                policy,
                cache,
                events,
                reservations,
                drafts,
                recalls,
                storage.scheduler(),
                drives,
                storage.copies().evictor()),
            scratcher,
            drives));
  }
}
