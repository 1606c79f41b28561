package dev.capstan.api;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toSet;

import java.time.DateTimeException;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAdjusters;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A period, from its start to just before its end, perhaps narrowed to some hours and weekdays.
 *
 * @param hours none means all day
 */
@ProviderType
public record Span(Instant from, Instant to, ZoneId zone, List<Hours> hours, Set<DayOfWeek> days) {
  private static final Pattern NAMED =
      Pattern.compile("(today|yesterday|tomorrow|(?:this|last|next)(?:week|month))([-+]\\d{1,3})?");
  private static final Pattern HOURS =
      Pattern.compile("([01]?\\d|2[0-3])(?::?([0-5]\\d))?[-:]([01]?\\d|2[0-4])(?::?([0-5]\\d))?");
  private static final int DAY = 24 * 60;

  /** Minutes after midnight. It passes midnight if {@code until} is the smaller. */
  public record Hours(int from, int until) {
    boolean has(int minute) {
      return from < until ? minute >= from && minute < until : minute >= from || minute < until;
    }
  }

  /** What a row of history covers. Weeks start on Sunday. */
  public enum Step {
    QUARTER,
    HOUR,
    DAY,
    WEEK,
    MONTH;

    public static Step parse(String text) {
      return Stream.of(values())
          .filter(step -> step.name().equalsIgnoreCase(text.strip()))
          .findFirst()
          .orElseThrow(() -> refusal(text, "a step: use quarter, hour, day, week or month"));
    }

    /** The start of the step that contains this time. */
    public ZonedDateTime start(ZonedDateTime time) {
      LocalDate date = time.toLocalDate();
      return switch (this) {
        case QUARTER -> time.truncatedTo(ChronoUnit.MINUTES).minusMinutes(time.getMinute() % 15);
        case HOUR -> time.truncatedTo(ChronoUnit.MINUTES).minusMinutes(time.getMinute());
        case DAY -> date.atStartOfDay(time.getZone());
        case WEEK ->
            date.with(TemporalAdjusters.previousOrSame(DayOfWeek.SUNDAY))
                .atStartOfDay(time.getZone());
        case MONTH -> date.withDayOfMonth(1).atStartOfDay(time.getZone());
      };
    }

    /** The start of the one after it. */
    public ZonedDateTime next(ZonedDateTime time) {
      ZonedDateTime start = start(time);
      return switch (this) {
        case QUARTER -> start.plusMinutes(15);
        case HOUR -> start.plusHours(1);
        case DAY -> start(start.plusDays(1));
        case WEEK -> start(start.plusWeeks(1));
        case MONTH -> start(start.plusMonths(1));
      };
    }
  }

  /**
   * Reads {@code today}, {@code yesterday}, {@code tomorrow}, {@code thisweek}, {@code lastweek},
   * {@code nextweek}, {@code thismonth}, {@code lastmonth} or {@code nextmonth}, perhaps with
   * {@code -N} for earlier ones or {@code +N} for later ones; the latest {@code 24h} or {@code 7d};
   * a date, a month or a time; or two of these with {@code ..} between them.
   */
  public static Span parse(String period, ZonedDateTime now) {
    String[] ends = period.strip().toLowerCase(Locale.ROOT).split("\\s*\\.\\.\\s*", 2);
    Span last = single(ends[ends.length - 1], now);
    Instant end = ends.length == 2 && ends[1].contains(":") ? last.from : last.to;
    Span span = between(single(ends[0], now).from.atZone(now.getZone()), end.atZone(now.getZone()));
    if (!span.from.isBefore(span.to)) {
      throw refusal(period, "a period: it ends before it starts, so put the earlier end first");
    }
    return span;
  }

  private static Span single(String text, ZonedDateTime now) {
    Matcher named = NAMED.matcher(text);
    try {
      if (named.matches()) {
        int back =
            (text.matches("last.*|yes.*") ? 1 : text.matches("next.*|tom.*") ? -1 : 0)
                - Integer.parseInt(requireNonNullElse(named.group(2), "0"));
        return text.contains("week")
            ? whole(Step.WEEK, now.minusWeeks(back))
            : text.contains("month")
                ? whole(Step.MONTH, now.minusMonths(back))
                : whole(Step.DAY, now.minusDays(back));
      } else if (text.matches("\\d{1,4}[hd]")) {
        int back = Integer.parseInt(text.substring(0, text.length() - 1)) - 1;
        Step step = text.endsWith("h") ? Step.HOUR : Step.DAY;
        return between(
            step.start(step == Step.HOUR ? now.minusHours(back) : now.minusDays(back)),
            step.next(now));
      } else if (text.matches("\\d{4}-\\d\\d(-\\d\\d)?")) {
        boolean month = text.length() == 7;
        return whole(
            month ? Step.MONTH : Step.DAY,
            LocalDate.parse(month ? text + "-01" : text).atStartOfDay(now.getZone()));
      }
      String iso = text.toUpperCase(Locale.ROOT).replaceFirst(" ", "T");
      ZonedDateTime time =
          iso.matches(".*T.*[Z+-].*")
              ? OffsetDateTime.parse(iso).atZoneSameInstant(now.getZone())
              : LocalDateTime.parse(iso).atZone(now.getZone());
      return between(time, time.plusSeconds(1));
    } catch (DateTimeException e) {
      throw refusal(
          text,
          "a period: write yesterday, lastweek, lastmonth, 24h, 7d, 2026-12, 2026-12-21 or 2026-12-01..2026-12-21");
    }
  }

  private static Span whole(Step step, ZonedDateTime time) {
    return between(step.start(time), step.next(time));
  }

  private static Span between(ZonedDateTime from, ZonedDateTime to) {
    return new Span(
        from.toInstant(), to.toInstant(), from.getZone(), List.of(), Set.of(DayOfWeek.values()));
  }

  /** An empty text gives {@code usual}. */
  public static ZoneId zone(String text, ZoneId usual) {
    try {
      return text.isBlank()
          ? usual
          : ZoneId.of(
              ZoneId.getAvailableZoneIds().stream()
                  .filter(text.strip()::equalsIgnoreCase)
                  .findFirst()
                  .orElse(text.strip()));
    } catch (DateTimeException e) {
      throw refusal(text, "a time zone: write one such as Europe/Berlin, UTC or +01:00");
    }
  }

  /** Takes hours such as {@code 08:00-12:00,22:00-06:00}, and days such as {@code mon-fri}. */
  public Span narrowed(String someHours, String someDays) {
    List<Hours> ranges = words(someHours).map(Span::parseHours).toList();
    if (IntStream.range(0, DAY)
        .anyMatch(minute -> ranges.stream().filter(each -> each.has(minute)).count() > 1)) {
      throw refusal(someHours, "a list of hours: its ranges overlap");
    }
    return new Span(
        from,
        to,
        zone,
        ranges,
        someDays.isBlank() ? days : words(someDays).flatMap(Span::parseDays).collect(toSet()));
  }

  private static Stream<String> words(String list) {
    return Stream.of(list.toLowerCase(Locale.ROOT).split("[\\s,]+"))
        .filter(word -> !word.isEmpty());
  }

  private static Hours parseHours(String text) {
    Matcher ends = HOURS.matcher(text);
    IntUnaryOperator minute =
        group ->
            60 * Integer.parseInt(ends.group(group))
                + Integer.parseInt(requireNonNullElse(ends.group(group + 1), "0"));
    if (!ends.matches()
        || minute.applyAsInt(1) == minute.applyAsInt(3)
        || minute.applyAsInt(3) == 0
        || minute.applyAsInt(3) > DAY) {
      throw refusal(
          text,
          "a range of hours: write 08:00-18:00 or 22:00-06:00, and midnight at the end as 24:00");
    }
    return new Hours(minute.applyAsInt(1), minute.applyAsInt(3));
  }

  private static Stream<DayOfWeek> parseDays(String text) {
    List<DayOfWeek> ends =
        Stream.of(text.replace("weekdays", "mon-fri").replace("weekends", "sat-sun").split("-", 2))
            .map(
                word ->
                    Stream.of(DayOfWeek.values())
                        .filter(
                            day ->
                                word.length() > 2
                                    && day.name().startsWith(word.toUpperCase(Locale.ROOT)))
                        .findFirst()
                        .orElseThrow(
                            () -> refusal(text, "a weekday: write mon, sat,sun or mon-fri")))
            .toList();
    return Stream.iterate(ends.get(0), day -> day.plus(1))
        .limit(Math.floorMod(ends.get(ends.size() - 1).getValue() - ends.get(0).getValue(), 7) + 1);
  }

  public boolean contains(Instant time) {
    if (time.isBefore(from) || !time.isBefore(to)) {
      return false;
    }
    ZonedDateTime local = time.atZone(zone);
    return days.contains(local.getDayOfWeek())
        && (hours.isEmpty()
            || hours.stream().anyMatch(each -> each.has(local.getHour() * 60 + local.getMinute())));
  }

  public LocalDate firstDay() {
    return LocalDate.ofInstant(from, zone);
  }

  public LocalDate lastDay() {
    return LocalDate.ofInstant(to.minusMillis(1), zone);
  }

  private static CapstanException refusal(String text, String wanted) {
    return new CapstanException(CapstanException.Reason.INVALID, "'" + text + "' is not " + wanted);
  }
}
