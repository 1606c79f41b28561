package dev.capstan.engine.health;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Health;
import dev.capstan.api.Health.Check;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Selections;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Sizes;
import dev.capstan.api.Sync;
import dev.capstan.engine.cache.CacheShares;
import dev.capstan.engine.cache.DiskMonitor;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.RecurringTasks;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The health checks. Each change of one is an event. */
public final class HealthService implements Health {
  private static final int NEARLY_FULL = 90;

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final EventBuffer events;

  private final Site site;
  private final Supplier<List<Check>> own;
  private final Supplier<List<String>> troubles;
  private final Supplier<List<Selections.Scheduled>> schedules;
  private final AlertService alerts;
  private volatile @Nullable Verdict latest;

  /**
   * @param own the checks that other parts and plug-ins make
   * @param troubles sentences that contain their own remedies
   */
  public HealthService(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      EventBuffer events,
      Site site,
      Supplier<List<Check>> own,
      Supplier<List<String>> troubles,
      Supplier<List<Selections.Scheduled>> schedules) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.events = events;
    this.site = site;
    this.own = own;
    this.troubles = troubles;
    this.schedules = schedules;
    alerts = new AlertService(catalog);
  }

  @Override
  public Verdict latest() {
    Verdict known = latest;
    return known == null ? check() : known;
  }

  @Override
  public synchronized Verdict check() {
    List<Check> supplied = own.get();
    SiteStatus status = site.status();
    Map<String, BackstoreTrouble> failing = catalog.read(BackstoreTrouble::all);
    List<Check> checks =
        Stream.of(
                status.backstores().stream().map(each -> backstore(each, failing.get(each.name()))),
                status.pools().stream().map(HealthService::pool),
                Stream.of(cache(status.cache(), status.drives()), copies(status.atRisk())),
                lost(status.atRisk()),
                status.disks().stream().map(HealthService::disk),
                status.plugins().stream()
                    .filter(each -> each.kind() == PluginInstance.Kind.TMS)
                    .map(PluginInstance::name)
                    .distinct()
                    .map(this::feed),
                plugins(status.plugins()),
                Stream.of(others(failing.isEmpty())),
                supplied.stream())
            .flatMap(Function.identity())
            .sorted(Comparator.comparing(Check::level).reversed())
            .toList();
    Verdict now = new Verdict(checks.get(0).level(), checks);
    RecurringTasks.attempt(() -> alerts.update(checks));
    latest = now;
    return now;
  }

  @Override
  public void sendAlerts(String name, Receiver receiver) throws IOException {
    if (name.isEmpty()) {
      throw new CapstanException(CapstanException.Reason.INVALID, "a receiver needs a name");
    }
    // Before this node's first check, every alert would seem to have ended.
    latest();
    alerts.send(name, receiver);
  }

  static boolean isDown(PluginInstance.State state) {
    return state != PluginInstance.State.UP && state != PluginInstance.State.STARTING;
  }

  private Check backstore(SiteStatus.Backstore store, @Nullable BackstoreTrouble trouble) {
    long size = currentPolicy.get().limitsOf(store.name()).size();
    CheckFactory check = new CheckFactory("backstore", store.name());
    if (trouble != null && store.detail().equals(trouble.detail())) {
      String remedy =
          "Mend the cause, and run tape:queue-retry. tape:backstore-test tries the backstore, and tape:queue lists the copies that wait.";
      return trouble.onlyDeletions()
          ? check.warning(store.detail(), remedy)
          : check.critical(store.detail(), remedy);
    } else if (isDown(store.state())) {
      return check.critical(
          store.detail(),
          "Mend it, and try it with tape:backstore-test. Its copies wait in the cache meanwhile.");
    } else if (store.damaged() > 0) {
      return check.warning(
          store.damaged() + " copies are damaged",
          "Check its disks. Each is replaced if its volume has a good copy; the report short-of-policy lists them.");
    } else if (store.bytes() >= size / 100 * NEARLY_FULL) {
      return check.warning(
          "it has " + Sizes.format(store.bytes()) + " of " + Sizes.format(size),
          "Give it more room and raise its size in site.yaml, or scratch volumes.");
    }
    return scrubBehind(store)
        .map(
            why ->
                check.warning(
                    why,
                    "Raise its scrub.budget in site.yaml, choose a scrub.method that reads less, or lengthen scrub.every."))
        .orElse(check.ok(store.stored() + " copies, " + Sizes.format(store.bytes())));
  }

  static Optional<String> scrubBehind(SiteStatus.Backstore store) {
    return Optional.ofNullable(store.scrub())
        .filter(SiteStatus.Scrub::behind)
        .map(
            scrub ->
                "the scrub is behind, as its budget of "
                    + Sizes.format(requireNonNull(scrub.budget()))
                    + " does not allow every check that scrub.every makes due");
  }

  private static Check pool(SiteStatus.Pool pool) {
    CheckFactory check = new CheckFactory("scratch", pool.name());
    String count = pool.scratch() + " of " + pool.volumes() + " volumes are scratch";
    String remedy = "Apply a TMS sync, or add a range in site.yaml.";
    return pool.scratch() == 0
        ? check.critical(count, remedy)
        : pool.low() ? check.warning(count, remedy) : check.ok(count);
  }

  private static Check cache(SiteStatus.Cache cache, List<DriveStatus> drives) {
    CheckFactory check = new CheckFactory("cache", "site");
    String state =
        Sizes.format(cache.used())
            + " of "
            + Sizes.format(cache.size())
            + " are used, and "
            + Sizes.format(cache.uncopied())
            + " cannot leave until copied";
    Optional<CacheShares.Shortage> shortage =
        CacheShares.shortage(
            cache.size(),
            (int) drives.stream().filter(drive -> drive.position() != null).count(),
            "in use");
    String tooSmall = shortage.map(found -> "; " + found.cause()).orElse("");
    String remedy =
        "See tape:queue for what delays the copies, or raise "
            + shortage.map(CacheShares.Shortage::raise).orElse("cache.size")
            + ".";
    if (cache.pausedWriters() > 0) {
      return check.critical(
          cache.pausedWriters() + " writer(s) are paused: " + state + tooSmall, remedy);
    } else if (cache.uncopied() >= cache.size() / 4 * 3) {
      return check.warning(state + tooSmall, remedy);
    }
    return shortage
        .map(found -> check.warning(found.cause(), "Raise " + found.raise() + "."))
        .orElse(check.ok(state));
  }

  private static Check disk(SiteStatus.Disk disk) {
    Level level = DiskMonitor.levelOf(disk);
    return new Check(
        "disk",
        disk.name(),
        level,
        DiskMonitor.describe(disk),
        level == Level.OK
            ? null
            : "Free some space there. Volumes that have their copies leave the cache by themselves.");
  }

  private static Stream<Check> lost(SiteStatus.AtRisk atRisk) {
    return atRisk.lost() == 0
        ? Stream.of(new CheckFactory("lost", "site").ok("no volume is known to be lost"))
        : atRisk.lostVolumes().stream()
            .map(
                volser ->
                    new CheckFactory("lost", volser.toString())
                        .critical(
                            volser
                                + " has no good data in a cache or a backstore"
                                + (atRisk.lost() > 1
                                    ? ", and is one of " + atRisk.lost() + " such volumes"
                                    : ""),
                            "tape:volume-explain says why. Put a good copy back and run tape:audit, or run its job again and scratch it."));
  }

  private Check copies(SiteStatus.AtRisk atRisk) {
    CheckFactory check = new CheckFactory("uncopied", "site");
    Instant since = atRisk.since();
    if (atRisk.unstored() + atRisk.shortOfPolicy() == 0) {
      return check.ok(
          atRisk.lost() == 0 ? "every volume has its copies" : "no volume waits for a copy");
    }
    String state =
        atRisk.unstored()
            + " volume(s) have data that is only in a cache, and "
            + atRisk.shortOfPolicy()
            + " are short of their policy"
            + (since == null ? "" : "; the oldest that lacks a copy was written " + ago(since));
    return since != null && isOlder(since, currentPolicy.get().reporting().uncopiedAge())
        ? check.warning(
            state,
            "The report short-of-policy names them, and tape:volume-explain says why. After a change of policy, run tape:reconcile.")
        : check.ok(state);
  }

  private Check feed(String tms) {
    CheckFactory check = new CheckFactory("feed", tms);
    String remedy =
        "Check the job that sends it, or run tape:tms-sync. Nothing is scratched meanwhile.";
    return catalog
        .read(tables -> tables.syncs().latestFeed(tms))
        .map(Sync::asOf)
        .map(
            made -> {
              String state = "the latest feed was made " + ago(made);
              return isOlder(made, currentPolicy.get().scratch().maxFeedAge())
                  ? check.warning(state, remedy)
                  : check.ok(state);
            })
        .orElse(check.warning("no feed has come yet", remedy));
  }

  private boolean isOlder(Instant time, Duration limit) {
    return time.plus(limit).isBefore(clock.instant());
  }

  private String ago(Instant time) {
    Duration age = Duration.between(time, clock.instant());
    return (age.toDays() > 1
            ? age.toDays() + " days"
            : age.toHours() > 1
                ? age.toHours() + " hours"
                : age.toMinutes() > 1 ? age.toMinutes() + " minutes" : "a moment")
        + " ago";
  }

  private static Stream<Check> plugins(List<PluginInstance> all) {
    List<Check> down =
        all.stream()
            .filter(
                each ->
                    isDown(each.state())
                        && (each.kind() != PluginInstance.Kind.BACKSTORE
                            || each.state() == PluginInstance.State.REFUSED))
            .map(
                each ->
                    new CheckFactory(
                            "plugin",
                            each.kind().name().toLowerCase(Locale.ROOT) + " " + each.name())
                        .warning(
                            each.detail(),
                            "See tape:plugin, and correct its file in etc or upgrade it."))
            .toList();
    return down.isEmpty()
        ? Stream.of(
            new CheckFactory("plugin", "site")
                .ok(
                    all.stream().filter(each -> !isDown(each.state())).count()
                        + " instances are up"))
        : down.stream();
  }

  private Check others(boolean backstoresWork) {
    List<String> found = new ArrayList<>(troubles.get());
    schedules.get().stream()
        .filter(Selections.Scheduled::failed)
        .forEach(each -> found.add("the schedule " + each.name() + " failed: " + each.result()));
    if (events.dropped() > 0) {
      found.add(events.dropped() + " events could not be stored; check the catalog and its disk");
    }
    CheckFactory check = new CheckFactory("operation", "site");
    return found.isEmpty()
        ? check.ok("the policy is in force" + (backstoresWork ? ", and no work is stuck" : ""))
        : check.warning(
            found.get(0) + (found.size() > 1 ? " (and " + (found.size() - 1) + " more)" : ""),
            "tape:status and tape:schedule have the details.");
  }

  private record CheckFactory(String check, String subject) {
    Check ok(String state) {
      return new Check(check, subject, Level.OK, state, null);
    }

    Check warning(String cause, String remedy) {
      return new Check(check, subject, Level.WARNING, cause, remedy);
    }

    Check critical(String cause, String remedy) {
      return new Check(check, subject, Level.CRITICAL, cause, remedy);
    }
  }
}
