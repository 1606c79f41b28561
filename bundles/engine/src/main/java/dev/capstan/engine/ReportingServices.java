package dev.capstan.engine;

import dev.capstan.api.Chargeback;
import dev.capstan.api.Health;
import dev.capstan.api.History;
import dev.capstan.api.Reports;
import dev.capstan.api.Selections;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.health.HealthService;
import dev.capstan.engine.health.PluginHealthChecks;
import dev.capstan.engine.health.StatusService;
import dev.capstan.engine.history.ChargebackService;
import dev.capstan.engine.history.DailyUsageCounter;
import dev.capstan.engine.history.HistoryFileImport;
import dev.capstan.engine.history.HistoryPruner;
import dev.capstan.engine.history.HistoryRecorder;
import dev.capstan.engine.history.HistoryService;
import dev.capstan.engine.node.LocalNode;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.report.BulkActions;
import dev.capstan.engine.report.ReportService;
import dev.capstan.engine.report.RuleScheduler;
import dev.capstan.engine.report.SelectionService;
import dev.capstan.engine.task.RecurringTasks;
import dev.capstan.engine.task.Resources;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The parts that show what the site does: history, health, reports, selections and chargeback. */
public record ReportingServices(
    History history, Health health, Reports reports, Selections selections, Chargeback chargeback) {
  /** What the health checks start from. */
  record Status(StatusService site, Supplier<List<Health.Check>> ofChangers) {}

  /** Their recurring work gets threads of its own, so that a long report delays no other work. */
  static ReportingServices open(
      LocalNode node,
      CurrentPolicy policy,
      Status status,
      StorageServices storage,
      TapeServices tapes,
      boolean timed,
      Resources resources) {
    StatusService site = status.site();
    PluginHealthChecks ofPlugins = new PluginHealthChecks(site.whiteboard().checks());
    Catalog catalog = node.catalog();
    Clock clock = node.clock();
    EventBuffer events = node.events();
    HistoryRecorder recorder =
        resources.own(new HistoryRecorder(catalog, policy, clock, storage.cache(), events, site));
    HistoryService history = new HistoryService(catalog, clock, events, recorder);
    DailyUsageCounter usage =
        new DailyUsageCounter(
            catalog,
            policy,
            clock,
            recorder,
            new HistoryFileImport(node.home(), catalog, clock.getZone()));
    Reports reports =
        new ReportService(
            catalog, policy, clock, site, tapes.dataSets(), history, site.whiteboard());
    BulkActions actions =
        new BulkActions(
            catalog, clock, tapes.volumes(), storage.queues(), tapes.scratcher(), node.home());
    RuleScheduler rules =
        new RuleScheduler(catalog, policy, clock, events, node.duties(), actions, reports);
    Health health =
        new HealthService(
            catalog,
            policy,
            clock,
            events,
            site,
            () ->
                Stream.of(status.ofChangers().get(), tapes.hostDevices().health(), ofPlugins.run())
                    .flatMap(List::stream)
                    .toList(),
            site.troubles(),
            rules::list);
    // Before any host can change what there was on the days that were missed.
    RecurringTasks.attempt(usage::catchUp);
    RecurringTasks tasks = resources.own(new RecurringTasks(timed));
    tasks.every(
        Duration.ofSeconds(2), recorder::tick, new HistoryPruner(catalog, policy, clock)::tick);
    tasks.every(Duration.ofSeconds(10), usage::catchUp, rules::tick);
    tasks.every(Duration.ofSeconds(15), health::check);
    return new ReportingServices(
        history,
        health,
        reports,
        new SelectionService(catalog, policy, clock, tapes.volumes().views(), actions, rules),
        new ChargebackService(catalog, policy, clock, usage));
  }
}
