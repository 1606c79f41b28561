package dev.capstan.engine.recovery;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.journal.JournalEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The volsers that rebuilds have write-protected for want of their data. It lifts no protection but
 * its own.
 */
final class RebuildProtection {
  private final Catalog catalog;
  private final NavigableSet<Volser> kept;

  RebuildProtection(Catalog catalog) {
    this.catalog = catalog;
    kept = parse(catalog.read(tables -> tables.site().note(SiteTable.Note.KEPT)).orElse(""));
  }

  /** For one that has just been protected. */
  void add(Volser volser) {
    kept.add(volser);
  }

  /**
   * Protects those that are {@code unread}. If {@code mayRelease}, frees the rest that have been
   * found.
   */
  void settle(Set<Volser> unread, boolean mayRelease) {
    NavigableSet<Volser> fresh = new TreeSet<>(unread);
    fresh.removeIf(
        volser -> catalog.read(tables -> tables.volumes().stateOf(volser)).writeProtected());
    NavigableSet<Volser> found = new TreeSet<>(mayRelease ? kept : Set.of());
    found.removeIf(
        volser ->
            unread.contains(volser) || !catalog.<Boolean>read(tables -> isFound(tables, volser)));
    kept.addAll(fresh);
    kept.removeAll(found);
    catalog.change(
        tables -> {
          ranges(fresh).forEach(range -> tables.volumes().setProtected(range, true));
          ranges(found).forEach(range -> tables.volumes().setProtected(range, false));
          tables.site().setNote(SiteTable.Note.KEPT, kept.isEmpty() ? null : text(kept));
        });
  }

  /** It has its data, or has turned out to be scratch. */
  private static boolean isFound(Tables tables, Volser volser) {
    return tables.volumes().stateOf(volser).isPrivate()
        || (!tables.generations().sealedOf(volser).isEmpty()
            && tables
                .journals()
                .entry(volser, false)
                .map(JournalEntry::parse)
                .flatMap(JournalEntry::current)
                .isEmpty());
  }

  private static List<VolserRange> ranges(NavigableSet<Volser> volsers) {
    List<VolserRange> ranges = new ArrayList<>();
    for (Volser volser : volsers) {
      int last = ranges.size() - 1;
      if (last >= 0 && follows(volser, ranges.get(last).last())) {
        ranges.set(last, new VolserRange(ranges.get(last).first(), volser));
      } else {
        ranges.add(VolserRange.of(volser));
      }
    }
    return ranges;
  }

  private static boolean follows(Volser volser, Volser before) {
    return volser.value().length() == before.value().length()
        && volser.value().replaceFirst("\\d+$", "").equals(before.value().replaceFirst("\\d+$", ""))
        && new VolserRange(before, volser).size() == 2;
  }

  /** As the first and the last of each run, with blanks between. */
  static String text(NavigableSet<Volser> volsers) {
    return ranges(volsers).stream()
        .map(range -> range.first() + ":" + range.last())
        .collect(joining(" "));
  }

  static NavigableSet<Volser> parse(String text) {
    NavigableSet<Volser> volsers = new TreeSet<>();
    Stream.of(text.split(" ", -1))
        .filter(word -> !word.isEmpty())
        .map(word -> word.split(":", 2))
        .map(ends -> new VolserRange(new Volser(ends[0]), new Volser(ends[1])))
        .forEach(
            range -> IntStream.range(0, range.size()).mapToObj(range::get).forEach(volsers::add));
    return volsers;
  }
}
