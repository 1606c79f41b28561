package dev.capstan.engine;

import dev.capstan.api.Chargeback;
import dev.capstan.api.DataSets;
import dev.capstan.api.Health;
import dev.capstan.api.History;
import dev.capstan.api.Reports;
import dev.capstan.api.Selections;
import dev.capstan.engine.cache.Storage;
import dev.capstan.engine.health.HealthService;
import dev.capstan.engine.health.PluginHealthChecks;
import dev.capstan.engine.health.StatusService;
import dev.capstan.engine.history.ChargebackService;
import dev.capstan.engine.history.DailyUsageCounter;
import dev.capstan.engine.history.HistoryRecorder;
import dev.capstan.engine.history.HistoryService;
import dev.capstan.engine.history.HistoryStore;
import dev.capstan.engine.inventory.VolumeViews;
import dev.capstan.engine.report.BulkActions;
import dev.capstan.engine.report.ReportService;
import dev.capstan.engine.report.RuleScheduler;
import dev.capstan.engine.report.SelectionService;
import dev.capstan.engine.task.RecurringTasks;
import java.io.IOException;
import java.time.Duration;

/** The parts that show what the site does: history, health, reports, selections and chargeback. */
public final class Insight implements AutoCloseable {
  private final HistoryStore store;
  private final HistoryRecorder recorder;
  private final HistoryService history;
  private final Health health;
  private final Reports reports;
  private final Selections selections;
  private final Chargeback chargeback;

  /** Threads of their own, so that a long export or census delays none of the engine's work. */
  private final RecurringTasks tasks;

  Insight(
      Storage storage,
      StatusService site,
      DataSets dataSets,
      VolumeViews views,
      BulkActions actions,
      RecurringTasks tasks)
      throws IOException {
    this.tasks = tasks;
    store = new HistoryStore(site.home().resolve("catalog/history.db"));
    recorder = new HistoryRecorder(storage, store, site);
    history = new HistoryService(storage, store, recorder);
    reports = new ReportService(storage, site, dataSets, history, site.whiteboard());
    RuleScheduler scheduler = new RuleScheduler(storage, actions, reports);
    selections = new SelectionService(storage, views, actions, scheduler);
    health =
        new HealthService(
            storage,
            site,
            new PluginHealthChecks(site.whiteboard().checks()),
            site.troubles(),
            scheduler::list);
    DailyUsageCounter usage = new DailyUsageCounter(storage, store, history);
    chargeback = new ChargebackService(storage, store, usage);
    // Before any host can change what the days that were missed held.
    RecurringTasks.attempt(usage::catchUp);
    tasks.every(Duration.ofSeconds(2), recorder::tick);
    tasks.every(Duration.ofSeconds(10), usage::catchUp);
    tasks.every(Duration.ofSeconds(10), scheduler::tick);
    tasks.every(Duration.ofSeconds(15), health::check);
  }

  public History history() {
    return history;
  }

  public Health health() {
    return health;
  }

  public Reports reports() {
    return reports;
  }

  public Selections selections() {
    return selections;
  }

  public Chargeback chargeback() {
    return chargeback;
  }

  @Override
  public void close() {
    try (store;
        recorder) {
      tasks.close();
    }
  }
}
