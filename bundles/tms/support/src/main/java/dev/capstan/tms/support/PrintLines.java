package dev.capstan.tms.support;

import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A printed feed's lines in upper case, without carriage control, blank lines or overprinting. */
public final class PrintLines {
  private static final int LOOK_AHEAD = 200;
  private static final String RULE = " -=_*";
  private static final Pattern PAGE = Pattern.compile("(?<!\\S)PAGE[ :.-]*\\d+");

  private static final String CONTROLS = " 01-+";

  /** Volsers may start with 0 or 1 too, but then no line starts in one of these ways. */
  private static final Pattern CONTROLLED =
      Pattern.compile(" .*|[01]([^\\d\\s,;][^\\s,;]{5}.*| +\\S.*|\\* .*)?");

  private final Records records;
  private final boolean control;
  private String whole = "";
  private String above = "";

  /** {@code again} is the same feed, opened once more, to see whether it has carriage control. */
  public PrintLines(Records records, Records again) throws IOException {
    this.records = records;
    boolean possible = true;
    boolean shown = false;
    try (again) {
      int seen = 0;
      for (String line = again.next(); line != null && seen < LOOK_AHEAD; line = again.next()) {
        if (!line.isEmpty()) {
          seen++;
          possible &= CONTROLS.indexOf(line.charAt(0)) >= 0;
          shown |= CONTROLLED.matcher(line).matches();
        }
      }
    }
    control = possible && shown;
  }

  public @Nullable String next() throws IOException {
    for (String line = records.next(); line != null; line = records.next()) {
      whole = line.toUpperCase(Locale.ROOT);
      boolean controlled = control && !line.isEmpty();
      if (controlled && CONTROLS.indexOf(line.charAt(0)) < 0) {
        throw records.refusal(
            "it lacks the carriage control that the lines above have in column 1; send one file at a time");
      }
      String text = controlled ? whole.substring(1) : whole;
      if (!text.isBlank() && !(controlled && line.startsWith("+") && isEmphasis(text))) {
        above = text;
        return text;
      }
    }
    return null;
  }

  /** Whether an overprinted line only underlines or repeats the one above. */
  private boolean isEmphasis(String text) {
    return IntStream.range(0, text.length())
        .allMatch(at -> RULE.indexOf(text.charAt(at)) >= 0 || above.regionMatches(at, text, at, 1));
  }

  /** Refuses a volser that is another one if column 1 of the last line belongs to it. */
  public void checkClearOfControl(String volser) throws TmsAdapter.BadFeed {
    if (control
        && volser.length() < 6
        && whole.startsWith(volser, 1)
        && Character.isDigit(whole.charAt(0))) {
      throw records.refusal(
          "it may be the volser "
              + whole.charAt(0)
              + volser
              + ", or "
              + volser
              + " after carriage control; start every volser in the same column");
    }
  }

  public static boolean hasPageNumber(String line) {
    return line.contains("PAGE") && PAGE.matcher(line).find();
  }

  public static boolean isRule(String line) {
    return line.chars().allMatch(each -> RULE.indexOf(each) >= 0);
  }

  public String describe() {
    return records.describe() + (control ? "; ASA control, which columns do not count" : "");
  }
}
