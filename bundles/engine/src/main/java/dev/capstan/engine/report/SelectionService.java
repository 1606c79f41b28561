package dev.capstan.engine.report;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Page;
import dev.capstan.api.Progress;
import dev.capstan.api.Selections;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.VolumeSelectionTable;
import dev.capstan.engine.inventory.VolumeViews;
import dev.capstan.engine.policy.BulkRule;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.ReportingPolicy;
import dev.capstan.engine.text.Units;
import java.time.Clock;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The face of selections. */
public record SelectionService(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Clock clock,
    VolumeViews views,
    BulkActions actions,
    RuleScheduler scheduler)
    implements Selections {
  @Override
  public Page volumes(
      String where,
      VolserFilter filter,
      Volume.@Nullable State state,
      @Nullable Volser after,
      int limit) {
    Units.checkPageSize(limit, "");
    List<String> selections =
        List.of(
            where,
            VolumeSelectionTable.selectionOf(filter),
            state == null ? "" : "state = " + state);
    List<Volser> found =
        catalog.scan(
            tables ->
                tables
                    .lines()
                    .select(
                        selections,
                        ZonedDateTime.now(clock),
                        after == null ? "" : after.value(),
                        limit + 1));
    return new Page(
        views.all(found.stream().limit(limit).toList()),
        found.size() > limit ? found.get(limit - 1) : null);
  }

  @Override
  public <T extends Record> List<T> filter(Class<T> type, List<T> items, String where) {
    return RecordFilter.apply(type, items, where, ZonedDateTime.now(clock));
  }

  @Override
  public Outcome act(Act act, String where, int limit, boolean dryRun, Progress progress) {
    Units.checkPageSize(limit, "");
    if (act == Act.EXPORT || where.isBlank()) {
      throw new CapstanException(
          Reason.INVALID,
          act == Act.EXPORT
              ? "an export of many volumes needs a rule in site.yaml, which names its folder"
              : "give a selection; for every volume, write: state = private");
    }
    return actions.run(
        new BulkRule(act, where, limit, dryRun, "", ImageFormat.AWS), dryRun, progress);
  }

  @Override
  public List<Volser> scratchSet(
      Volser volser, List<VolserFilter> filters, String where, boolean dryRun) {
    return actions.scratchSet(volser, filters, where, dryRun);
  }

  @Override
  public List<Scheduled> schedules() {
    return scheduler.list();
  }

  @Override
  public Outcome runRule(String name, boolean dryRun, Progress progress) {
    ReportingPolicy.Timed<BulkRule> rule =
        currentPolicy.get().reporting().rules().get(name.toLowerCase(Locale.ROOT));
    if (rule == null) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "site.yaml has no rule '"
              + name
              + "'; it has "
              + currentPolicy.get().reporting().rules().keySet());
    }
    return actions.run(rule.work(), dryRun || rule.work().dryRun(), progress);
  }
}
