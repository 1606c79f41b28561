package dev.capstan.engine.report;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Event;
import dev.capstan.api.Progress;
import dev.capstan.api.Reports;
import dev.capstan.api.Selections;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.policy.BulkRule;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.ReportingPolicy;
import dev.capstan.engine.policy.Schedule;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the rules and reports of {@code site.yaml} when they are due. A time that was missed is made
 * up once.
 */
public record RuleScheduler(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Clock clock,
    EventBuffer events,
    Duties duties,
    BulkActions actions,
    Reports reports) {
  private static final Logger LOG = LoggerFactory.getLogger(RuleScheduler.class);
  private static final DateTimeFormatter STAMP = DateTimeFormatter.ofPattern("uuuu-MM-dd-HHmmss");
  private static final Duration RETRY = Duration.ofMinutes(5);

  private record Job(String name, String does, Schedule schedule, Callable<String> work) {}

  private List<Job> jobs() {
    ReportingPolicy reporting = currentPolicy.get().reporting();
    List<Job> jobs = new ArrayList<>();
    reporting
        .rules()
        .forEach(
            (name, each) ->
                jobs.add(
                    new Job(
                        name,
                        each.work().act().name().toLowerCase(Locale.ROOT)
                            + (each.work().dryRun() ? " (dry run)" : "")
                            + " where "
                            + each.work().where(),
                        each.schedule(),
                        () -> follow(each.work()))));
    reporting
        .reports()
        .forEach(
            (name, each) ->
                jobs.add(
                    new Job(
                        name,
                        "report "
                            + each.work().request().report()
                            + " into "
                            + each.work().folder(),
                        each.schedule(),
                        () -> file(name, each.work()))));
    return jobs;
  }

  private String follow(BulkRule rule) {
    Selections.Outcome outcome = actions.run(rule, rule.dryRun(), Progress.NONE);
    String result =
        outcome.done().size()
            + (rule.dryRun() ? " volume(s) would be taken" : " volume(s) done")
            + (outcome.more() ? ", which is the limit" : "")
            + outcome.refused().stream()
                .findFirst()
                .map(
                    first ->
                        "; "
                            + outcome.refused().size()
                            + " refused, first "
                            + first.volser()
                            + ": "
                            + first.reason())
                .orElse("");
    if (outcome.done().isEmpty() && !outcome.refused().isEmpty()) {
      throw new CapstanException(CapstanException.Reason.CONFLICT, result);
    }
    return result;
  }

  private String file(String name, ReportingPolicy.Filing filing) throws IOException {
    Path folder = Files.createDirectories(actions.home().resolve(filing.folder()));
    String stem = name + "-" + STAMP.format(ZonedDateTime.now(clock)) + ".";
    // The format tells the ending only when the report has run.
    Path draft = folder.resolve("." + name + ".part");
    List<Path> file = new ArrayList<>();
    OutputFile.write(
        draft,
        true,
        out ->
            reports.run(
                filing.request(),
                (type, ending) -> {
                  file.add(folder.resolve(stem + ending));
                  return out;
                }));
    return "wrote " + Files.move(draft, file.get(0), StandardCopyOption.ATOMIC_MOVE);
  }

  public List<Selections.Scheduled> list() {
    return jobs().stream().map(this::describe).toList();
  }

  private Selections.Scheduled describe(Job job) {
    Instant now = clock.instant();
    SiteTable.Run last = catalog.write(tables -> tables.site().lastRun(job.name(), now));
    Instant since = Collections.min(List.of(last.since(), now));
    Instant next = job.schedule().after(since.atZone(clock.getZone()));
    return new Selections.Scheduled(
        job.name(),
        job.does(),
        last.failed() ? Collections.min(List.of(next, since.plus(RETRY))) : next,
        last.result() == null ? null : since,
        last.result(),
        last.failed());
  }

  public void tick() {
    for (Job job : jobs()) {
      Instant start = clock.instant();
      if (duties.has("schedules") && !describe(job).next().isAfter(start)) {
        try {
          record(job, start, job.work().call(), false);
        } catch (Exception e) {
          new Waiting().check();
          record(
              job,
              start,
              e instanceof CapstanException ? String.valueOf(e.getMessage()) : e.toString(),
              true);
        }
      }
    }
  }

  private void record(Job job, Instant start, String result, boolean failed) {
    LOG.info("The schedule {}: {}", job.name(), result);
    catalog.change(
        tables -> tables.site().setLastRun(job.name(), new SiteTable.Run(start, result, failed)));
    events.record(PendingEvent.about(Event.Kind.SCHEDULE, job.name(), result));
  }
}
