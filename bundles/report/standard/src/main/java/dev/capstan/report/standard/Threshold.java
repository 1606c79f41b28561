package dev.capstan.report.standard;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Column;
import dev.capstan.api.Interval;
import dev.capstan.api.Span;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What is flagged of one measure. With both limits, that is outside the band if {@code below} is
 * the lower, inside it if it is the higher, and every other value if they are equal.
 */
record Threshold(String measure, @Nullable Double below, @Nullable Double above) {
  static final String USUAL =
      "hitPercent LT 70, longestMountSeconds GT 60, drivePercent GT 80, uncopiedPercent GT 75, oldestQueuedHours GT 24, failures GT 0";

  private static final List<String> MEASURES =
      List.of(
          "hitPercent",
          "longestMountSeconds",
          "drivePercent",
          "uncopiedPercent",
          "oldestQueuedHours",
          "failures");
  private static final Pattern LIMIT =
      Pattern.compile("(?i)\\s*(LT|GT|<|>)\\s*(\\d{1,9}(?:\\.\\d+)?)");

  static Threshold parse(String text) {
    String name = text.strip().split("[\\s<>]", 2)[0];
    Map<Boolean, Double> limits = new HashMap<>();
    String rest =
        LIMIT
            .matcher(text.strip().substring(name.length()))
            .replaceAll(
                limit ->
                    limits.put(limit.group(1).matches("(?i)LT|<"), Double.valueOf(limit.group(2)))
                            == null
                        ? ""
                        : "twice");
    return MEASURES.stream()
        .filter(name::equalsIgnoreCase)
        .filter(known -> rest.isEmpty() && !limits.isEmpty())
        .findFirst()
        .map(known -> new Threshold(known, limits.get(true), limits.get(false)))
        .orElseThrow(
            () ->
                new CapstanException(
                    CapstanException.Reason.INVALID,
                    "the threshold '"
                        + text.strip()
                        + "' is not understood; in etc/dev.capstan.report.standard.cfg write one of "
                        + MEASURES
                        + ", and then LT or GT with a number"));
  }

  boolean flags(double value) {
    boolean low = below != null && value < below;
    boolean high = above != null && value > above;
    if (below != null && above != null && below > above) {
      return low && high;
    }
    return low || high;
  }

  /** Not a number where it has no meaning, as a hit rate has none without requests. */
  double of(Interval interval, int drives) {
    return switch (measure) {
      case "hitPercent" ->
          100.0 * interval.hits().count() / (interval.hits().count() + interval.misses().count());
      case "longestMountSeconds" -> ActivityReports.longestMount(interval);
      case "drivePercent" -> 100.0 * interval.mostDrives() / drives;
      case "uncopiedPercent" -> 100.0 * interval.mostUncopied() / interval.cacheSize();
      case "oldestQueuedHours" -> interval.oldestQueued() / 3600.0;
      default ->
          interval.failedMounts() + ActivityReports.stores(interval, Interval.Store::failures);
    };
  }

  static ReportDefinition report(String setting) {
    return ReportDefinition.of(
        "exceptions",
        "Hours in which a threshold was crossed",
        "7d",
        "",
        report -> {
          List<Threshold> all =
              Stream.of(setting.split(","))
                  .filter(text -> !text.isBlank())
                  .map(Threshold::parse)
                  .toList();
          int drives = report.status().drives().size();
          List<Interval> intervals = report.intervals(Span.Step.HOUR);
          for (Interval interval : intervals) {
            for (Threshold each : all) {
              double value = each.of(interval, drives);
              if (!interval.isGap() && Double.isFinite(value) && each.flags(value)) {
                report.add(interval.start(), each.measure, value, each.below, each.above);
              }
            }
          }
          report.note(
              intervals.stream().filter(Interval::isGap).count()
                  + " of "
                  + intervals.size()
                  + " steps are gaps, of which nothing is known.");
        },
        ReportDefinition.time("start"),
        Column.text("measure"),
        ReportDefinition.decimal("value"),
        ReportDefinition.decimal("lessThan"),
        ReportDefinition.decimal("greaterThan"));
  }
}
