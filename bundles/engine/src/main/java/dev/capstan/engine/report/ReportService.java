package dev.capstan.engine.report;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataSets;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.ReportRequest;
import dev.capstan.api.Reports;
import dev.capstan.api.Site;
import dev.capstan.api.Span;
import dev.capstan.api.spi.ReportFormat;
import dev.capstan.api.spi.Reporter;
import dev.capstan.api.spi.Sheet;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.history.HistoryService;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.Whiteboard;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.select.Field;
import dev.capstan.engine.task.Waiting;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.ZonedDateTime;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.WeakHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** Runs a report into a spool, and then a format over that. */
public final class ReportService implements Reports {
  private static final int AT_ONCE = 4;
  private static final Duration QUEUEING = Duration.ofSeconds(30);

  private record AvailableReport(GuardedPlugin<Reporter> reporter, ReportLayout layout) {}

  private record MediaType(String type, String ending) {}

  private final ReportRun.Sources sources;
  private final Whiteboard plugins;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;

  private final Semaphore running = new Semaphore(AT_ONCE, true);

  /** Kept, so that a plug-in that hangs later delays no list. */
  private final Map<GuardedPlugin<Reporter>, List<ReportLayout>> layouts =
      Collections.synchronizedMap(new WeakHashMap<>());

  public ReportService(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Clock clock,
      Site site,
      DataSets dataSets,
      HistoryService history,
      Whiteboard plugins) {
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    sources = new ReportRun.Sources(catalog, site, dataSets, history);
    this.plugins = plugins;
    plugins
        .reporters()
        .greetWith(
            reporter ->
                greet(
                    reporter,
                    plugin -> {
                      List<ReportLayout> offered = List.copyOf(plugin.layouts());
                      layouts.put(reporter, offered);
                      return offered.size() > 3
                          ? offered.size() + " reports"
                          : offered.stream().map(ReportLayout::name).collect(joining(", "));
                    }));
    plugins.formats().greetWith(format -> greet(format, ReportFormat::mediaType));
  }

  private <T> void greet(GuardedPlugin<T> instance, GuardedPlugin.Call<T, String> call) {
    try {
      instance.answered(instance.call(limits(CallPurpose.ANSWERING), call));
    } catch (IOException | CapstanException e) {
      instance.setProblem(CallPurpose.ANSWERING, e.getMessage());
    }
  }

  private CallLimits limits(CallPurpose purpose) {
    return CallLimits.of(purpose, currentPolicy.get().timeouts().plugin());
  }

  /** Of two with one name, that of the reporter whose own name sorts first counts. */
  private NavigableMap<String, AvailableReport> available() {
    NavigableMap<String, AvailableReport> available = new TreeMap<>();
    for (GuardedPlugin<Reporter> reporter : plugins.reporters().serving()) {
      layouts
          .getOrDefault(reporter, List.of())
          .forEach(
              layout ->
                  available.putIfAbsent(layout.name(), new AvailableReport(reporter, layout)));
    }
    return available;
  }

  @Override
  public List<ReportLayout> list() {
    return available().values().stream().map(AvailableReport::layout).toList();
  }

  @Override
  public List<String> formats() {
    return plugins.formats().names();
  }

  @Override
  public void run(ReportRequest request, Destination destination) {
    AvailableReport report = available().get(request.report().toLowerCase(Locale.ROOT));
    if (report == null) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          Field.unknown("report", request.report(), List.copyOf(available().keySet())));
    }
    String formatName = request.format().isBlank() ? "json" : request.format().strip();
    GuardedPlugin<ReportFormat> format =
        plugins
            .formats()
            .find(formatName)
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.INVALID, Field.unknown("format", formatName, formats())));

    ZonedDateTime now = clock.instant().atZone(Span.zone(request.zone(), clock.getZone()));
    awaitTurn();
    try (RowSpool spool = new RowSpool(report.layout().columns())) {
      write(fill(report, request, spool, now), format, destination);
    } catch (IOException | Sql.Failure e) {
      new Waiting().check();
      throw new CapstanException(
          Reason.IO, "the report " + report.layout().name() + " failed: " + e.getMessage(), e);
    } finally {
      running.release();
    }
  }

  private void awaitTurn() {
    try {
      if (!running.tryAcquire(QUEUEING.toMillis(), TimeUnit.MILLISECONDS)) {
        throw new CapstanException(
            Reason.BUSY,
            AT_ONCE + " reports are running, which is the limit; try again when one has ended");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CapstanException(Reason.CANCELLED, "cancelled", e);
    }
  }

  private Sheet fill(
      AvailableReport report, ReportRequest request, RowSpool spool, ZonedDateTime now)
      throws IOException {
    ReportQuery shape = new ReportQuery(spool, report.layout(), request, now);
    try (ReportRun run = new ReportRun(sources, report.layout(), request, spool, now)) {
      report
          .reporter()
          .call(
              limits(CallPurpose.REPORTING).watching(run::progress),
              plugin -> {
                plugin.run(report.layout().name(), run);
                return true;
              });
      return run.sheet(shape);
    }
  }

  private void write(Sheet sheet, GuardedPlugin<ReportFormat> format, Destination destination)
      throws IOException {
    MediaType media =
        format.call(
            limits(CallPurpose.ANSWERING),
            plugin ->
                new MediaType(
                    plugin.mediaType().replaceAll("[^\\p{Print}]", ""),
                    plugin.ending().replaceAll("\\W", "")));
    ReportOutputStream output =
        new ReportOutputStream(destination.open(media.type(), media.ending()));
    try {
      format.call(
          limits(CallPurpose.REPORTING).watching(output::progress),
          plugin -> {
            plugin.write(sheet, output);
            return true;
          });
    } finally {
      output.shut();
    }
  }
}
