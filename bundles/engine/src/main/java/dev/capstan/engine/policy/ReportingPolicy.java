package dev.capstan.engine.policy;

import dev.capstan.api.CapstanException;
import dev.capstan.api.ReportRequest;
import dev.capstan.api.Span;
import dev.capstan.engine.text.Units;
import java.time.Duration;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The parts of {@code site.yaml} that watch the site and run on a schedule.
 *
 * @param detail how long events, and statistics by the quarter hour, are kept
 * @param keep how long statistics by the hour are
 * @param trail how long the audit trail is; null for ever
 * @param uncopiedAge a volume that lacks a copy for longer brings an alert
 */
public record ReportingPolicy(
    Duration detail,
    Duration keep,
    @Nullable Duration trail,
    Duration uncopiedAge,
    Map<String, Timed<BulkRule>> rules,
    Map<String, Timed<Filing>> reports,
    Tariff tariff) {
  /** Work, and when it runs. */
  public record Timed<T>(T work, Schedule schedule) {}

  /** A report, and where it goes. */
  public record Filing(ReportRequest request, String folder) {}

  static ReportingPolicy read(YamlValue root) {
    YamlValue history = root.get(SiteKey.HISTORY);
    Duration detail = history.get(SiteKey.DETAIL).orDefault(Units::duration);
    Duration keep =
        history
            .get(SiteKey.HISTORY_KEEP)
            .as(Units::duration)
            .orElse(
                Collections.max(
                    List.of(detail, SiteKey.HISTORY_KEEP.defaultValue(Units::duration))));
    if (detail.toDays() < 2 || keep.compareTo(detail) < 0) {
      history.refuse("'detail' must be at least 2d, and 'keep' at least as long");
    }
    Duration trail = history.get(SiteKey.TRAIL).as(Units::duration).orElse(null);
    if (trail != null && trail.toDays() < 1) {
      history.refuse("'trail' must be at least 1d; leave it out to keep the audit trail for ever");
    }
    Map<String, Timed<BulkRule>> rules = new TreeMap<>();
    root.get(SiteKey.RULES)
        .named()
        .forEach(
            (name, entry) ->
                rules.put(name, new Timed<>(BulkRule.read(entry), Schedule.read(entry))));
    Map<String, Timed<Filing>> reports = new TreeMap<>();
    root.get(SiteKey.REPORTS)
        .named()
        .forEach(
            (name, entry) -> {
              if (rules.containsKey(name)) {
                entry.refuse("a rule has this name too; give each its own");
              }
              reports.put(name, new Timed<>(filing(name, entry), Schedule.read(entry)));
            });
    return new ReportingPolicy(
        detail,
        keep,
        trail,
        root.get(SiteKey.HEALTH).get(SiteKey.UNCOPIED_AGE).orDefault(Units::duration),
        Collections.unmodifiableMap(rules),
        Collections.unmodifiableMap(reports),
        Tariff.read(root.get(SiteKey.CHARGEBACK)));
  }

  /** Its report, format and columns belong to plug-ins, and so are checked only when it runs. */
  private static Filing filing(String name, YamlValue entry) {

    ReportRequest request =
        ReportRequest.of(
            entry.get(SiteKey.REPORT).as(Units::name).orElse(name),
            key -> entry.get(SiteKey.REPORTS.child(key)).words());
    try {
      Span.parse(
              request.period().isEmpty() ? "today" : request.period(),
              ZonedDateTime.now(Span.zone(request.zone(), ZoneOffset.UTC)))
          .narrowed(request.hours(), request.days());
    } catch (CapstanException e) {
      entry.refuse(String.valueOf(e.getMessage()));
    }
    return new Filing(request, entry.get(SiteKey.REPORT_FOLDER).orDefault(Units::folder));
  }
}
