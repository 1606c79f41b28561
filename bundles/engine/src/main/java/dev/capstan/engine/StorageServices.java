package dev.capstan.engine;

import dev.capstan.engine.backstore.BackstoreTraffic;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.backstore.Keyring;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.DiskMonitor;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.journal.Journals;
import dev.capstan.engine.node.LocalNode;
import dev.capstan.engine.plugin.Whiteboard;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.queue.CopyScheduler;
import dev.capstan.engine.queue.QueueService;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.Resources;
import dev.capstan.tape.volume.FrameWorkers;
import dev.capstan.tape.volume.PieceFolder;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;

/**
 * The parts that keep a generation's bytes: the cache, the backstores, and the work between them.
 */
record StorageServices(
    Cache cache,
    Backstores backstores,
    Copies copies,
    Recalls recalls,
    Journals journals,
    CopyScheduler scheduler,
    QueueService queues) {
  static StorageServices open(
      LocalNode node,
      CurrentPolicy policy,
      Whiteboard plugins,
      PieceFolder.Disk disk,
      Resources resources)
      throws IOException {
    Catalog catalog = node.catalog();
    Clock clock = node.clock();
    EventBuffer events = node.events();
    Path folder = node.cacheFolder();
    Cache cache =
        new Cache(
            catalog,
            new PieceFolder(folder, disk, resources.own(new FrameWorkers())),
            new DiskMonitor(node.home(), folder, disk),
            policy);
    Backstores backstores =
        new Backstores(
            catalog,
            policy,
            node.siteId(),
            plugins.backstores(),
            new Keyring(catalog, node.duties(), policy, plugins.keystores()),
            new BackstoreTraffic(catalog, plugins.backstores(), events, clock));
    Copies copies = new Copies(catalog, policy, clock, cache, backstores);
    Recalls recalls =
        resources.own(new Recalls(catalog, policy, events, cache, backstores, copies));
    Journals journals = new Journals(catalog, node.spool(), backstores, copies.retries());
    CopyScheduler scheduler =
        resources.own(
            new CopyScheduler(
                catalog,
                policy,
                clock,
                cache,
                events,
                node.duties(),
                backstores,
                recalls,
                copies,
                journals));
    plugins.backstores().greetWith(instance -> scheduler.dispatch());
    return new StorageServices(
        cache,
        backstores,
        copies,
        recalls,
        journals,
        scheduler,
        new QueueService(catalog, policy, backstores, recalls, scheduler));
  }
}
