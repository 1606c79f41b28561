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
import java.util.stream.Stream;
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
    YamlValue history = root.get("history").allowing("detail", "keep", "trail");
    Duration detail = history.get("detail").as(Units::duration).orElse(Duration.ofDays(62));
    Duration keep =
        history
            .get("keep")
            .as(Units::duration)
            .orElse(Collections.max(List.of(detail, Duration.ofDays(400))));
    if (detail.toDays() < 2 || keep.compareTo(detail) < 0) {
      history.refuse("'detail' must be at least 2d, and 'keep' at least as long");
    }
    Duration trail = history.get("trail").as(Units::duration).orElse(null);
    if (trail != null && trail.toDays() < 1) {
      history.refuse("'trail' must be at least 1d; leave it out to keep the audit trail for ever");
    }
    Map<String, Timed<BulkRule>> rules = new TreeMap<>();
    root.get("rules")
        .named()
        .forEach(
            (name, entry) ->
                rules.put(
                    name,
                    new Timed<>(
                        BulkRule.read(
                            entry.allowing(
                                "action", "where", "limit", "dryRun", "folder", "format", "every",
                                "at", "on")),
                        Schedule.read(entry))));
    Map<String, Timed<Filing>> reports = new TreeMap<>();
    root.get("reports")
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
        root.get("health")
            .allowing("uncopiedAge")
            .get("uncopiedAge")
            .as(Units::duration)
            .orElse(Duration.ofHours(24)),
        Collections.unmodifiableMap(rules),
        Collections.unmodifiableMap(reports),
        Tariff.read(root.get("chargeback")));
  }

  /** Its report, format and columns belong to plug-ins, and so are checked only when it runs. */
  private static Filing filing(String name, YamlValue entry) {
    entry.allowing(
        Stream.concat(
                Stream.of("report", "folder", "every", "at", "on"), ReportRequest.SETTINGS.stream())
            .toArray(String[]::new));
    ReportRequest request =
        ReportRequest.of(
            entry.get("report").as(Units::name).orElse(name),
            key ->
                key.equals("format") && !entry.get(key).isPresent()
                    ? "html"
                    : entry.get(key).words());
    try {
      Span.parse(
              request.period().isEmpty() ? "today" : request.period(),
              ZonedDateTime.now(Span.zone(request.zone(), ZoneOffset.UTC)))
          .narrowed(request.hours(), request.days());
    } catch (CapstanException e) {
      entry.refuse(String.valueOf(e.getMessage()));
    }
    return new Filing(request, entry.get("folder").as(Units::folder).orElse("reports"));
  }
}
