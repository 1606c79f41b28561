package dev.capstan.engine.health;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Health;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.Metered;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.DiskMonitor;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.ScrubBudget;
import dev.capstan.engine.drive.DriveService;
import dev.capstan.engine.plugin.TrafficCounter;
import dev.capstan.engine.plugin.Whiteboard;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.volume.ScratchPools;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Gathers the site's status, and says what needs an operator. */
public record StatusService(
    Path home,
    UUID id,
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Cache cache,
    DriveService drives,
    ScratchPools pools,
    Backstores backstores,
    Recalls recalls,
    Whiteboard whiteboard,
    Supplier<List<String>> troubles)
    implements Site {

  @Override
  public SiteStatus status() {
    SiteStatus.Cache room = cache.status(drives.syncedBytes(volser -> true));
    SiteStatus.AtRisk atRisk = catalog.read(tables -> tables.safety().atRisk());
    List<SiteStatus.Pool> poolList = pools.status();
    Map<String, BackstoreTrouble> failing = catalog.read(BackstoreTrouble::all);
    List<SiteStatus.Backstore> stores = stores(failing);
    List<PluginInstance> plugins = plugins(failing);
    List<String> warnings = new ArrayList<>();
    if (atRisk.lost() > 0) {
      warnings.add(
          atRisk.lost()
              + " volume(s) are LOST, with no good data in a cache or a backstore: "
              + atRisk.lostVolumes().stream().map(Volser::toString).collect(joining(", "))
              + (atRisk.lost() > atRisk.lostVolumes().size() ? " and more" : "")
              + "; tape:volume-explain says why");
    }
    List<SiteStatus.Disk> disks = cache.disks().list();
    disks.stream()
        .filter(disk -> DiskMonitor.levelOf(disk) != Health.Level.OK)
        .forEach(disk -> warnings.add(DiskMonitor.describe(disk) + "; free some space there"));
    warnings.addAll(troubles.get());
    poolList.stream()
        .filter(SiteStatus.Pool::low)
        .forEach(
            pool ->
                warnings.add(
                    "pool "
                        + pool.name()
                        + " is low on scratch volumes: "
                        + pool.scratch()
                        + " left; scratch some, or add a range in site.yaml"));
    if (room.pausedWriters() > 0) {
      warnings.add(
          "the cache is full, and "
              + room.pausedWriters()
              + " writer(s) are paused until "
              + Sizes.format(room.uncopied())
              + " in it are copied; mend the backstores, or raise cache.size");
    }
    plugins.stream()
        .filter(
            plugin ->
                plugin.state() != PluginInstance.State.UP
                    && plugin.state() != PluginInstance.State.STARTING)
        .forEach(
            plugin ->
                warnings.add(
                    plugin.kind().name().toLowerCase(Locale.ROOT)
                        + " "
                        + plugin.name()
                        + ": "
                        + plugin.detail()));
    stores.forEach(store -> warnings.addAll(warningsOf(store)));
    SiteStatus.Queues queues =
        new SiteStatus.Queues(
            stores.stream().mapToLong(store -> store.pending() + store.damaged()).sum(),
            Math.max(
                recalls.list().size(),
                catalog.<Long>read(tables -> tables.queues().prestageCount())),
            backstores.inService().stream()
                .mapToLong(name -> catalog.<Long>read(tables -> tables.discards().countIn(name)))
                .sum(),
            catalog.<Long>read(tables -> tables.generations().reconciling()));
    return new SiteStatus(
        id,
        room,
        drives.list(),
        queues,
        poolList,
        List.copyOf(currentPolicy.get().groups().keySet()),
        stores,
        plugins,
        List.copyOf(warnings),
        atRisk,
        disks,
        catalog.read(StatusService::recoveryPoint).orElse(null));
  }

  private static List<String> warningsOf(SiteStatus.Backstore store) {
    String subject = "backstore " + store.name();
    List<String> warnings = new ArrayList<>();
    if (store.damaged() > 0) {
      warnings.add(
          subject
              + " has "
              + store.damaged()
              + " damaged copies; each is replaced if its volume has a good one");
    }
    HealthService.scrubBehind(store)
        .ifPresent(
            why ->
                warnings.add(
                    subject
                        + ": "
                        + why
                        + "; raise backstores."
                        + store.name()
                        + ".scrub.budget in site.yaml"));
    return warnings;
  }

  private static Optional<SiteStatus.RecoveryPoint> recoveryPoint(Tables tables) {
    return tables
        .safety()
        .recoveryPoint()
        .map(
            time ->
                new SiteStatus.RecoveryPoint(
                    time, Math.max(0, Duration.between(time, tables.now()).toSeconds())));
  }

  @Override
  public List<PluginInstance> plugins() {
    return plugins(catalog.read(BackstoreTrouble::all));
  }

  private static PluginInstance shown(
      PluginInstance instance, Map<String, BackstoreTrouble> failing) {
    BackstoreTrouble trouble = failing.get(instance.name());
    return trouble == null || instance.kind() != PluginInstance.Kind.BACKSTORE
        ? instance
        : trouble.shownIn(instance);
  }

  private List<PluginInstance> plugins(Map<String, BackstoreTrouble> failing) {
    Stream<PluginInstance> absent =
        backstores.inService().stream()
            .map(backstores::health)
            .filter(each -> each.state() == PluginInstance.State.WAITING);
    return Stream.concat(absent, whiteboard.describe().stream())
        .map(each -> shown(each, failing))
        .toList();
  }

  @Override
  public Duration mountDeadline() {
    return currentPolicy.get().timeouts().backstore();
  }

  private List<SiteStatus.Backstore> stores(Map<String, BackstoreTrouble> failing) {
    SortedMap<String, CopyTable.Totals> totals = new TreeMap<>();
    Stream.concat(currentPolicy.get().backstores().stream(), backstores.names().stream())
        .forEach(name -> totals.put(name, new CopyTable.Totals(name, 0, 0, 0, 0)));
    catalog
        .read(tables -> tables.copies().totals())
        .forEach(each -> totals.put(each.backstore(), each));
    Map<String, Metered.Traffic> traffic = backstores.traffic().totals();
    ScrubBudget budget = new ScrubBudget(catalog, currentPolicy, backstores);
    return totals.values().stream()
        .map(
            each -> {
              String name = each.backstore();
              PluginInstance health = shown(backstores.health(name), failing);
              Metered.Traffic exchanged = traffic.getOrDefault(name, TrafficCounter.NONE);
              return new SiteStatus.Backstore(
                  name,
                  health.state(),
                  health.detail(),
                  each.stored(),
                  each.bytes(),
                  each.pending(),
                  each.damaged(),
                  Optional.ofNullable(failing.get(name)).map(BackstoreTrouble::setAside).orElse(0L),
                  exchanged.requests(),
                  exchanged.bytesSent(),
                  exchanged.bytesReceived(),
                  catalog.read(tables -> budget.status(tables, name)));
            })
        .toList();
  }
}
