package dev.capstan.engine.tms;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.Whiteboard;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.retention.Scratcher;
import dev.capstan.engine.text.Units;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes a feed through reading, timing, planning and applying. One sync or undo runs at a time. */
public final class TmsService implements Tms, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(TmsService.class);

  private static final int MAX_PREVIEWED = 1000;

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Duties duties;

  private final Reservations reservations;
  private final TmsAdapters adapters;
  private final SyncArchive archive;
  private final SyncUndo undo;
  private final FeedSources sources;
  private final ReentrantLock deciding = new ReentrantLock();

  public TmsService(
      Path home,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Duties duties,
      Reservations reservations,
      Scratcher scratcher,
      Whiteboard plugins)
      throws IOException {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.duties = duties;
    this.reservations = reservations;
    adapters = new TmsAdapters(currentPolicy, plugins.adapters());
    archive = new SyncArchive(home, catalog, currentPolicy);
    undo = new SyncUndo(catalog, archive, scratcher);
    sources = new FeedSources(catalog, currentPolicy, clock, duties, this, plugins.sources());
  }

  /** To be called every second. */
  public void tick() {
    adapters.tick();
    sources.tick();
  }

  /** To be called at the start, and then every hour. */
  public void tidy() {
    try {
      archive.tidy(clock.instant());
    } catch (IOException e) {
      throw new CapstanException(Reason.IO, "the files of syncs cannot be tidied: " + e, e);
    }
  }

  public List<String> warnings() {
    return Stream.concat(
            sources.warnings().stream(),
            cutOff().stream()
                .map(
                    id ->
                        "sync %d was cut off, and only part of it is applied; tape:tms-apply %<d finishes it, and tape:tms-undo %<d takes it back"
                            .formatted(id)))
        .toList();
  }

  /**
   * One that is being applied looks the same in the catalog, so none is named while any sync runs.
   */
  private List<Long> cutOff() {
    return catalog.read(tables -> tables.syncs().halfApplied()).isEmpty()
            || SyncLock.isTaken(catalog, deciding)
        ? List.of()
        : catalog.read(tables -> tables.syncs().halfApplied());
  }

  @Override
  public void close() {
    sources.close();
  }

  @Override
  public List<String> names() {
    return adapters.names();
  }

  @Override
  public Sync sync(String tms, InputStream feed, Options options) {
    return run(adapters.get(tms), feed, options, null);
  }

  @Override
  public Sync notice(String tms, Volser volser, Options options) {
    return run(
        adapters.get(tms),
        new ByteArrayInputStream((volser + "\n").getBytes(US_ASCII)),
        options,
        volser);
  }

  private Sync run(
      GuardedPlugin<TmsAdapter> named, InputStream feed, Options options, @Nullable Volser only) {
    // To the millisecond, as the catalog keeps the times that this is held against.
    Instant arrived = clock.instant().truncatedTo(ChronoUnit.MILLIS);
    try (SyncArchive.Incoming incoming = archive.receive(feed);
        StagedFeed staged = new StagedFeed(incoming.staged())) {
      TmsAdapters.Reading reading = stage(named, incoming.feed(), only, staged);
      GuardedPlugin<TmsAdapter> adapter = reading.adapter();
      TmsAdapter.Summary summary = reading.summary();
      List<String> warnings = new ArrayList<>(summary.warnings());
      Instant claimed =
          timeOf(summary, options.asOf(), arrived, only == null ? warnings : new ArrayList<>());
      // A feed with no bytes is the adapter's own view, made afresh each time.
      Instant asOf =
          only != null || Files.size(incoming.feed()) == 0
              ? claimed
              : catalog.write(
                  tables -> tables.syncs().earliest(adapter.name(), incoming.digest(), claimed));
      if (asOf.isBefore(claimed)) {
        warnings.add("this very feed was seen before, so it keeps its first time, " + asOf);
      }
      try (SyncLock turn = new SyncLock(catalog, duties, deciding)) {
        Sync plan =
            plan(
                adapter,
                staged,
                new Sync(
                    0,
                    adapter.name(),
                    Sync.State.PLANNED,
                    options.origin(),
                    arrived,
                    asOf,
                    0,
                    0,
                    0,
                    List.of(),
                    List.of(),
                    List.of(),
                    warnings),
                only == null);
        long id = archive.keep(incoming, staged, plan, only == null);
        if (options.apply()) {
          apply(catalog.read(tables -> tables.syncs().get(id)), adapter, options.force(), staged);
        }
        return archive.get(id);
      }
    } catch (IOException e) {
      throw new CapstanException(
          Reason.IO,
          "the feed could not be taken in whole: " + e.getMessage() + ". Nothing was changed",
          e);
    }
  }

  private TmsAdapters.Reading stage(
      GuardedPlugin<TmsAdapter> adapter, Path feed, @Nullable Volser only, StagedFeed staged) {
    return staged.atomically(
        () -> {
          staged.create();
          if (only == null) {
            return adapters.read(adapter, feed, staged::add);
          }
          staged.add(new TmsVolume(1, only, TmsVolume.Status.SCRATCH, TmsFacts.NONE));
          return new TmsAdapters.Reading(
              adapter, new TmsAdapter.Summary(null, false, List.of(), List.of()));
        });
  }

  /** Never later than its arrival. A given time can place a feed within the day that it names. */
  private static Instant timeOf(
      TmsAdapter.Summary summary, @Nullable Instant given, Instant arrived, List<String> warnings) {
    Instant own = summary.made();
    if (own == null && given == null) {
      warnings.add(
          "the feed has no date, so it is taken to be as of its arrival; give asOf if it is older");
      return arrived;
    }
    boolean refined =
        own == null
            || (summary.dateOnly()
                && given != null
                && !given.isBefore(own)
                && given.isBefore(own.plus(1, ChronoUnit.DAYS)));
    Instant time = requireNonNull(refined ? given : own);
    if (time.isAfter(arrived.plus(1, ChronoUnit.MINUTES))) {
      warnings.add(
          "the feed's time, "
              + time
              + ", lies ahead, so its arrival is taken instead; check the clocks and the time zone");
    }
    return (time.isAfter(arrived) ? arrived : time).truncatedTo(ChronoUnit.MILLIS);
  }

  private SyncRun runOn(StagedFeed file, GuardedPlugin<TmsAdapter> adapter, Instant asOf) {
    return new SyncRun(
        catalog,
        reservations,
        new ScratchGuards(currentPolicy.get(), adapter.pools(), asOf, clock.instant()),
        file);
  }

  private Sync plan(
      GuardedPlugin<TmsAdapter> adapter, StagedFeed file, Sync start, boolean wholeFeed) {
    runOn(file, adapter, start.asOf()).plan();
    long volumes = file.size();
    List<String> warnings =
        volumes == 0
            ? List.of("the feed is empty: it names no volume, and nothing changes")
            : start.warnings();
    return new Sync(
        0,
        start.tms(),
        start.state(),
        start.origin(),
        start.arrived(),
        start.asOf(),
        volumes,
        file.count(true),
        file.count(false),
        List.of(),
        List.of(),
        wholeFeed && volumes > 0
            ? needsForce(adapter, start, file.count(true), start.arrived())
            : List.of(),
        warnings);
  }

  private List<String> needsForce(
      GuardedPlugin<TmsAdapter> adapter, Sync sync, long scratched, Instant now) {
    Policy.Scratch limits = currentPolicy.get().scratch();
    List<String> reasons = new ArrayList<>();
    if (sync.asOf().plus(limits.maxFeedAge()).isBefore(now)) {
      reasons.add(
          "the feed is stale: it is as of "
              + sync.asOf()
              + ", and maxFeedAge is "
              + Units.format(limits.maxFeedAge()));
    }
    Instant last = catalog.read(tables -> tables.syncs().lastApplied(adapter.name()));
    if (sync.asOf().isBefore(last)) {
      reasons.add("the feed is older than the last that was applied, which was as of " + last);
    }
    long all =
        catalog.read(
            tables ->
                adapter.pools().isEmpty()
                    ? tables.volumes().privateCount(null)
                    : adapter.pools().stream().mapToLong(tables.volumes()::privateCount).sum());
    if (100 * scratched > limits.maxPercentPerSync() * all) {
      reasons.add(
          "it would scratch "
              + scratched
              + " of "
              + all
              + " private volumes, and maxPercentPerSync is "
              + limits.maxPercentPerSync());
    }
    return reasons;
  }

  @Override
  public Sync apply(long id, boolean force) {
    try (SyncLock turn = new SyncLock(catalog, duties, deciding)) {
      Sync sync = catalog.read(tables -> tables.syncs().get(id));
      if (sync.state() == Sync.State.UNDONE) {
        throw new CapstanException(
            Reason.CONFLICT,
            "sync "
                + id
                + " was undone, and is not applied again; send the feed again for a new plan");
      }
      if (sync.state() != Sync.State.APPLIED) {
        GuardedPlugin<TmsAdapter> adapter = adapters.get(sync.tms());
        archive.withPlan(sync, staged -> apply(askedAgain(sync, adapter), adapter, force, staged));
      }
      return archive.get(id);
    } catch (IOException e) {
      throw new CapstanException(Reason.IO, "a temporary file cannot be deleted: " + e, e);
    }
  }

  /** Since the plan was made, the feed has aged, and a newer one may have been applied. */
  private Sync askedAgain(Sync plan, GuardedPlugin<TmsAdapter> adapter) {
    if (plan.volumes() == 0
        || !catalog.<Boolean>read(tables -> tables.syncs().isWholeFeed(plan.id()))) {
      return plan;
    }
    // One that was cut off has passed maxPercentPerSync, and has itself lowered the private count.
    List<String> reasons =
        needsForce(
            adapter,
            plan,
            plan.state() == Sync.State.PLANNED ? plan.scratchedCount() : 0,
            clock.instant());
    return catalog.write(
        tables -> {
          tables.syncs().setNeedsForce(plan.id(), reasons);
          return tables.syncs().get(plan.id());
        });
  }

  private void apply(Sync plan, GuardedPlugin<TmsAdapter> adapter, boolean force, StagedFeed file) {
    long id = plan.id();
    if (!force && !plan.needsForce().isEmpty()) {
      throw new CapstanException(
          Reason.CONFLICT,
          "sync "
              + id
              + " needs force, and nothing was changed: "
              + String.join("; ", plan.needsForce()));
    }
    catalog.checkNotBehind();
    catalog.change(tables -> tables.syncs().setState(id, Sync.State.APPLYING));
    runOn(file, adapter, plan.asOf()).apply(id);
    long scratched = file.count(true);
    long skipped = file.count(false);
    if (scratched != plan.scratchedCount()) {
      archive.keepOutcomes(id, file);
    }
    catalog.change(
        tables -> {
          tables.syncs().setCounts(id, scratched, skipped);
          tables.syncs().setState(id, Sync.State.APPLIED);
        });
    LOG.info(
        "Sync {} of {} scratched {} volumes, and skipped {}",
        id,
        adapter.name(),
        scratched,
        skipped);
  }

  @Override
  public List<Sync> fetch(String source, boolean apply, boolean force) {
    return sources.fetch(source, apply, force);
  }

  @Override
  public Resumed resume(String source) {
    sources.resume(source);
    return new Resumed(source);
  }

  @Override
  public Preview preview(String tms, InputStream feed, int limit) {
    GuardedPlugin<TmsAdapter> adapter = adapters.get(tms);
    List<TmsVolume> first = new ArrayList<>();
    AtomicLong count = new AtomicLong();
    try (SyncArchive.Incoming incoming = archive.receive(feed)) {
      TmsAdapter.Summary summary;
      try {
        summary =
            adapters
                .read(
                    adapter,
                    incoming.feed(),
                    volume -> {
                      if (count.incrementAndGet() <= Math.min(limit, MAX_PREVIEWED)) {
                        first.add(volume);
                      }
                    })
                .summary();
      } catch (CapstanException e) {
        throw e.reason() == Reason.BAD_FEED
            ? new CapstanException(
                e.reason(), e.getMessage() + adapters.proposal(adapter, incoming.feed()), e)
            : e;
      }
      return new Preview(
          summary.made(),
          count.get(),
          Stream.concat(summary.layout().stream(), summary.warnings().stream()).toList(),
          first);
    } catch (IOException e) {
      throw new CapstanException(
          Reason.IO, "the feed could not be taken in whole: " + e.getMessage(), e);
    }
  }

  @Override
  public List<Sync> history(int limit) {
    return catalog.read(tables -> tables.syncs().latest(Math.max(0, limit)));
  }

  @Override
  public Sync get(long id) {
    return archive.get(id);
  }

  @Override
  public List<Decision> decisions(Volser volser) {
    return archive.decisions(volser);
  }

  @Override
  public Undo undo(long id, boolean dryRun) {
    try (SyncLock turn = new SyncLock(catalog, duties, deciding)) {
      return undo.run(id, dryRun);
    }
  }

  @Override
  public Mismatches reconcile(String tms) {
    return new MismatchSearch(catalog, currentPolicy, archive).run(adapters.get(tms));
  }
}
