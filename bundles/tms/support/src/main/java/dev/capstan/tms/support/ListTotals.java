package dev.capstan.tms.support;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.spi.TmsAdapter;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The date at the top of one list and the count at its end, held against what lies between. */
final class ListTotals {
  private static final Pattern TRAILER =
      Pattern.compile(
          "\\W*+TOTAL\\b\\D*+(\\d{1,12})\\D*+|\\W*+(\\d{1,5}) +(?:SCRATCH )?(?:VOLUMES|TAPES)(?: LISTED)?\\W*+");

  private final Records records;
  private final Dates dates;
  private final @Nullable CountedList kind;
  private Optional<TmsAdapter.Summary> stamp = Optional.empty();
  private boolean owesTotal;
  private boolean ended;
  private long count;

  /** {@code kind} is null for a list that need have neither. */
  ListTotals(Records records, Dates dates, @Nullable CountedList kind) {
    this.records = records;
    this.dates = dates;
    this.kind = kind;
    owesTotal = kind != null;
  }

  static boolean isTotal(String line) {
    return TRAILER.matcher(line).matches();
  }

  boolean atTop() {
    return count == 0;
  }

  /**
   * Any line but a volume's. In a counted list, a page heading's date is only when it was printed.
   */
  void heading(String line) throws TmsAdapter.BadFeed {
    if (kind == null) {
      owesTotal |= CountedList.SCRATCH.isHeader(line);
      stamp = stamp.isPresent() || count > 0 ? stamp : dates.stamp(line, records);
    } else if (kind.isHeader(line)) {
      if (ended) {
        throw records.refusal("another list follows the total; send one list at a time");
      }
      stamp = stamp.isPresent() ? stamp : dates.stamp(line, records);
      if (stamp.isEmpty()) {
        throw records.refusal("no date follows AS OF; write it as in 2026-11-30 04:30:00");
      }
    } else {
      Report.checkIsEvidence(line, records);
    }
  }

  /** Says whether it is the total. */
  boolean takeTotal(String line) throws TmsAdapter.BadFeed {
    Matcher total = TRAILER.matcher(line);
    if (!total.matches() || (kind != null && PrintLines.hasPageNumber(line))) {
      return false;
    }
    String said = requireNonNullElse(total.group(1), total.group(2));
    if (Long.parseLong(said) != count) {
      throw records.refusal(
          "the list counts "
              + Long.parseLong(said)
              + " volumes, and has "
              + count
              + "; transfer it again");
    }
    owesTotal = false;
    ended = true;
    return true;
  }

  void countVolume() throws TmsAdapter.BadFeed {
    if (ended) {
      throw records.refusal("a volume follows the list's total; send one list at a time");
    }
    count++;
  }

  /** At the end of the feed. */
  TmsAdapter.Summary finish(List<String> layout, List<String> warnings) throws TmsAdapter.BadFeed {
    if (owesTotal) {
      throw records.refusal("the list lacks its TOTAL line, so it is cut short; transfer it again");
    }
    return new TmsAdapter.Summary(
        stamp.map(TmsAdapter.Summary::made).orElse(null),
        stamp.filter(TmsAdapter.Summary::dateOnly).isPresent(),
        layout,
        warnings);
  }
}
