package dev.capstan.engine.history;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Chargeback;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.history.UsageTable.Use;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Tariff;
import dev.capstan.engine.task.Waiting;
import java.time.Clock;
import java.time.LocalDate;
import java.time.ZonedDateTime;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Counts each day's use at its end, once for the whole site, on whichever node gets there first.
 * While the site is down nothing changes, so missed days get the same count. Mounts that a node
 * reports later are added to their day, unless that is closed.
 */
public record DailyUsageCounter(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Clock clock,
    HistoryRecorder recorder,
    HistoryFileImport earlierRelease) {
  private static final Logger LOG = LoggerFactory.getLogger(DailyUsageCounter.class);

  /** Past so many, what matches no account is counted without its names. */
  private static final int MAX_UNMATCHED = 2000;

  /** What a day has that is not counted yet. */
  private record Uncounted(LocalDate day, boolean volumes, Map<Volser, Long> mounts) {
    long mountTotal() {
      return mounts.values().stream().mapToLong(Long::longValue).sum();
    }
  }

  public synchronized void catchUp() {
    earlierRelease.run();
    LocalDate today = LocalDate.now(clock);
    recorder.flushEvents();
    if (catalog.read(tables -> new UsageTable(tables.sql()).nextDay()).isEmpty()) {
      catalog.change(tables -> UsageTable.locked(tables).beginAt(today));
    }
    Map<Use, Long> volumes = null;
    for (Optional<Uncounted> next = firstBefore(today);
        next.isPresent();
        next = firstBefore(today)) {
      Uncounted due = next.get();
      Map<Use, Long> counted = new HashMap<>();
      if (!due.mounts().isEmpty() || (due.volumes() && volumes == null)) {
        volumes = count(due.mounts());
        counted.putAll(volumes);
        volumes.keySet().removeIf(DailyUsageCounter::isMounts);
        counted.keySet().removeAll(volumes.keySet());
      }
      if (due.volumes() && volumes != null) {
        counted.putAll(volumes);
      }
      save(due, counted);
    }
  }

  private static boolean isMounts(Use use) {
    return use.resource() == Chargeback.Resource.MOUNTS;
  }

  private Optional<Uncounted> firstBefore(LocalDate today) {
    new Waiting().check();
    return catalog.read(
        tables -> {
          UsageTable usage = new UsageTable(tables.sql());
          return usage
              .firstUncounted()
              .filter(today::isAfter)
              .map(day -> new Uncounted(day, lacksVolumes(usage, day), usage.uncountedMounts(day)));
        });
  }

  private static boolean lacksVolumes(UsageTable usage, LocalDate day) {
    return usage.nextDay().equals(Optional.of(day)) && !usage.hasVolumes(day);
  }

  /** Changes nothing if another node has counted the day meanwhile, or added mounts to it. */
  private void save(Uncounted due, Map<Use, Long> counted) {
    LocalDate day = due.day();
    catalog.change(
        tables -> {
          UsageTable usage = UsageTable.locked(tables);
          if (lacksVolumes(usage, day) != due.volumes()
              || usage.uncountedMountTotal(day) != due.mountTotal()) {
            return;
          }
          if (usage.closedWithin(new UsageTable.Period(day, day)).isEmpty()) {
            counted.forEach((use, quantity) -> usage.add(day, use, quantity));
          } else if (due.mountTotal() > 0) {
            LOG.warn("{} mount(s) of {} came after it was closed", due.mountTotal(), day);
          }
          usage.markCounted(day);
        });
  }

  /** What the day would count if it ended now. */
  Map<Use, Long> soFar(LocalDate today) {
    return count(catalog.read(tables -> new UsageTable(tables.sql()).uncountedMounts(today)));
  }

  private Map<Use, Long> count(Map<Volser, Long> mounted) {
    Tariff tariff = currentPolicy.get().reporting().tariff();
    Map<Volser, Long> mounts = new HashMap<>(mounted);
    Map<Use, Long> uses = new HashMap<>();
    catalog.scan(
        tables -> {
          tables
              .lines()
              .forEach(
                  "state = private",
                  ZonedDateTime.now(clock),
                  volume -> {
                    new Waiting().check();
                    String account = tariff.accountOf(volume.job(), volume.dsn()).orElse("");
                    String job = account.isEmpty() ? requireNonNullElse(volume.job(), "") : "";
                    String dsn =
                        account.isEmpty()
                            ? requireNonNullElse(volume.dsn(), "").replaceFirst("(?s)\\..*", "./")
                            : "";
                    boolean named =
                        uses.size() < MAX_UNMATCHED
                            || uses.containsKey(
                                new Use(account, job, dsn, Chargeback.Resource.VOLUME_DAYS, ""));
                    BiFunction<Chargeback.Resource, String, Use> use =
                        (resource, backstore) ->
                            new Use(
                                account, named ? job : "", named ? dsn : "", resource, backstore);
                    uses.merge(use.apply(Chargeback.Resource.VOLUME_DAYS, ""), 1L, Long::sum);
                    volume
                        .usage()
                        .forEach(
                            usage ->
                                uses.merge(
                                    use.apply(Chargeback.Resource.GIGABYTE_DAYS, usage.backstore()),
                                    usage.bytes(),
                                    Long::sum));
                    Optional.ofNullable(mounts.remove(volume.volser()))
                        .ifPresent(
                            count ->
                                uses.merge(
                                    use.apply(Chargeback.Resource.MOUNTS, ""), count, Long::sum));
                  });
          return true;
        });
    mounts
        .values()
        .forEach(
            count ->
                uses.merge(
                    new Use(
                        tariff.accountOf(null, null).orElse(""),
                        "",
                        "",
                        Chargeback.Resource.MOUNTS,
                        ""),
                    count,
                    Long::sum));
    return uses;
  }
}
