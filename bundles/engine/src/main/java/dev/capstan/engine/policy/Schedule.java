package dev.capstan.engine.policy;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Span;
import dev.capstan.engine.text.Units;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** When something recurs: at a time on some days, or else at an interval. */
public record Schedule(
    Duration every, @Nullable LocalTime at, Set<DayOfWeek> days, boolean monthly) {
  static Schedule read(YamlValue entry) {
    if (entry.get(SiteKey.EVERY).isPresent() == entry.get(SiteKey.AT).isPresent()
        || (entry.get(SiteKey.ON).isPresent() && !entry.get(SiteKey.AT).isPresent())) {
      entry.refuse(
          "say when: 'every: 1h', or 'at: 06:00' with perhaps 'on: mon-fri' or 'on: first'");
    }
    Duration every = entry.get(SiteKey.EVERY).as(Units::duration).orElse(Duration.ofDays(1));
    if (every.toMinutes() < 1) {
      entry.get(SiteKey.EVERY).refuse("give at least 1m");
    }
    String on = entry.get(SiteKey.ON).words();
    boolean monthly = on.equalsIgnoreCase("first");
    Set<DayOfWeek> days = Set.of(DayOfWeek.values());
    try {
      days =
          Span.parse("today", Instant.EPOCH.atZone(ZoneOffset.UTC))
              .narrowed("", monthly ? "" : on)
              .days();
    } catch (CapstanException e) {
      entry.get(SiteKey.ON).refuse(e.getMessage() + ", or first for the first of the month");
    }
    return new Schedule(
        every, entry.get(SiteKey.AT).as(Schedule::time).orElse(null), days, monthly);
  }

  private static LocalTime time(String text) {
    if (!text.matches("([01]?\\d|2[0-3]):[0-5]\\d")) {
      throw Units.refusal(text, "a time of day: write it as 06:00");
    }
    return LocalTime.parse(text.length() == 4 ? "0" + text : text);
  }

  /** The first time after this one. */
  public Instant after(ZonedDateTime last) {
    LocalTime time = at;
    return time == null
        ? last.toInstant().plus(every)
        : Stream.iterate(last.toLocalDate(), day -> day.plusDays(1))
            .filter(day -> monthly ? day.getDayOfMonth() == 1 : days.contains(day.getDayOfWeek()))
            .map(day -> day.atTime(time).atZone(last.getZone()))
            .filter(last::isBefore)
            .findFirst()
            .orElseThrow()
            .toInstant();
  }
}
