package dev.capstan.engine.policy;

import dev.capstan.engine.text.Units;
import java.time.Clock;
import java.time.LocalTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What copying may ask of one backstore.
 *
 * @param size the most that its copies may take
 * @param bandwidth bytes a second, over all its copies; recalls are not limited
 * @param windows the times of day at which copies may start; none means always
 * @param tries how often work may fail before it is set aside
 */
public record BackstoreLimits(
    long size,
    int tasks,
    long bandwidth,
    List<Window> windows,
    int tries,
    ScrubPolicy scrub,
    CartridgePolicy cartridges) {
  public static final long NONE = Long.MAX_VALUE;

  private static final int MAX_TASKS = 64;
  private static final int MAX_TRIES = 1000;
  static final BackstoreLimits USUAL =
      read(new YamlValue(null, SiteKey.BACKSTORES.children(), new ArrayList<>()), Set.of());

  /** From one time of day until just before another, which may be after midnight. */
  public record Window(LocalTime from, LocalTime until) {
    boolean contains(LocalTime time) {
      return from.isBefore(until)
          ? !time.isBefore(from) && time.isBefore(until)
          : !time.isBefore(from) || time.isBefore(until);
    }

    @Override
    public String toString() {
      return from + "-" + until;
    }
  }

  static BackstoreLimits read(YamlValue entry, Set<String> groups) {
    return new BackstoreLimits(
        entry.get(BackstoreKey.SIZE).as(Units::size).orElse(NONE),
        entry.get(BackstoreKey.TASKS).orDefault(text -> Units.between(text, 1, MAX_TASKS)),
        entry.get(BackstoreKey.BANDWIDTH).as(Units::bandwidth).orElse(NONE),
        windows(entry.get(BackstoreKey.WINDOWS)),
        entry.get(BackstoreKey.TRIES).orDefault(text -> Units.between(text, 1, MAX_TRIES)),
        ScrubPolicy.read(entry.get(BackstoreKey.SCRUB)),
        CartridgePolicy.read(entry, groups));
  }

  public boolean isOpen(Clock clock) {
    return isOpen(windows, clock);
  }

  /** With no windows, it always is. */
  public static boolean isOpen(List<Window> windows, Clock clock) {
    return windows.isEmpty()
        || windows.stream().anyMatch(window -> window.contains(LocalTime.now(clock)));
  }

  static List<Window> windows(YamlValue list) {
    return list.items().stream()
        .flatMap(item -> item.as(BackstoreLimits::window).stream())
        .toList();
  }

  static Window window(String text) {
    String time = "([01]?[0-9]|2[0-3]|24(?=:00)):([0-5][0-9])";
    Matcher ends = Pattern.compile(time + "\\h*[-\\u2013]\\h*" + time).matcher(text);
    if (!ends.matches()) {
      throw Units.refusal(text, "a window: write it as 22:00-06:00");
    }
    IntFunction<LocalTime> at =
        group ->
            LocalTime.of(
                Integer.parseInt(ends.group(group)) % 24, Integer.parseInt(ends.group(group + 1)));
    return new Window(at.apply(1), at.apply(3));
  }
}
