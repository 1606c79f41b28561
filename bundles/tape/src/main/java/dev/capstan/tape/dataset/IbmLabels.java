package dev.capstan.tape.dataset;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataSet;
import dev.capstan.api.Expiry;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeName;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.LabelStandard;
import dev.capstan.tape.image.TapeSink;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Makes the standard labels of one data set. */
public final class IbmLabels implements LabelGroups {
  private static final String SYSTEM_CODE = "CAPSTAN";

  /** The bytes of a header or trailer group. */
  public static final int GROUP = 160;

  private static final Pattern GENERATION = Pattern.compile(".*\\.G(\\d{4})V(\\d\\d)");

  private final String dsn;
  private final RecordLayout layout;
  private final String job;
  private final String created;

  /** A label has a date but no time, so the step's name is that: T, hhmmss and tenths. */
  private final String step;

  private final String expires;

  /**
   * Where a part of the data set lies.
   *
   * @param sequence the data set's place in the volume set
   * @param switched it started on an earlier volume
   */
  public record Place(String firstVolser, int volumeSequence, int sequence, boolean switched) {
    public Place onNextVolume() {
      return new Place(firstVolser, volumeSequence + 1, sequence, true);
    }

    void check() {
      if (volumeSequence > 9999 || sequence > 65_535) {
        throw new CapstanException(
            CapstanException.Reason.CONFLICT,
            "labels count up to 9999 volumes and 65535 data sets; start a new set");
      }
    }
  }

  public IbmLabels(
      String dsn,
      RecordLayout layout,
      @Nullable String job,
      ZonedDateTime created,
      @Nullable Expiry expires) {
    this.dsn = new VolumeName(dsn, 1).dsn();
    this.layout = layout;
    this.job = requireNonNullElse(job, "CAPSTAN").toUpperCase(Locale.ROOT);
    this.created = date(created.toLocalDate());
    Duration time = sinceMidnight(created);
    step =
        String.format(
            Locale.ROOT,
            "T%02d%02d%02d%d",
            time.toHours(),
            time.toMinutesPart(),
            time.toSecondsPart(),
            time.toMillisPart() / 100);
    this.expires = expires == null ? "000000" : expiry(expires);
    if (!this.job.matches("[A-Z0-9@#$]{1,8}")) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "a label's job name is up to 8 letters, digits or @ # $");
    }
  }

  private static String date(LocalDate date) {
    if (date.getYear() < 2000 || date.getYear() > 2155) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "a label cannot contain " + date + "; give a date from 2000 to 2155");
    }
    return String.format(Locale.ROOT, "%03d%03d", date.getYear() - 2000, date.getDayOfYear());
  }

  /** As a label has it. Refuses what it cannot contain. */
  public static String expiry(Expiry expiry) {
    String word = expiry.toString().strip();
    try {
      if (expiry.date() != null) {
        return date(expiry.date());
      } else if (word.equalsIgnoreCase(Expiry.PERMANENT.toString())
          || word.matches("1999[/.]?36[56]")) {
        return " 99365";
      } else if (word.matches("9[89]\\d{3}")) {
        return " " + word;
      } else if (word.matches("\\d{4}[/.]?\\d{3}")) {
        return date(
            LocalDate.parse(word.replaceAll("\\D", ""), DateTimeFormatter.ofPattern("uuuuDDD")));
      }
      return date(LocalDate.parse(word));
    } catch (DateTimeException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "'"
              + word
              + "' is not an expiry: write 2031-12-31, 2031/365, permanent, or a code from 98000 to 99999",
          e);
    }
  }

  /** The VOL1 label in either standard. */
  public static ByteBuffer volume(Volser volser, LabelStandard standard) {
    return standard.encode(
        String.format("VOL1%-75s%s", volser, standard == LabelStandard.ANSI ? "3" : " "));
  }

  /** Writes what a volume contains when it has been initialised, and not used. */
  public static void initialise(Volser volser, LabelStandard standard, TapeSink tape)
      throws IOException {
    tape.block(volume(volser, standard));
    tape.block(standard.encode("HDR1" + "0".repeat(76)));
    tape.mark();
  }

  /** The last four columns of the first label, which count the millions of blocks. */
  static String millions(long blocks) {
    return blocks < 1_000_000 ? "    " : String.format(Locale.ROOT, "%04d", blocks / 1_000_000);
  }

  @Override
  public void write(String kind, Place place, long blocks, TapeSink tape) throws IOException {
    place.check();
    Matcher generation = GENERATION.matcher(dsn);
    ByteBuffer first =
        LabelStandard.IBM.encode(
            String.format(
                Locale.ROOT,
                "%s1%-17s%-6s%04d%04d%-6s%s%s0%06d%-13s   %4s",
                kind,
                DataSetLabels.identifier(dsn),
                place.firstVolser(),
                place.volumeSequence(),
                place.sequence() % 10_000,
                generation.matches() ? generation.group(1) + generation.group(2) : "",
                created,
                expires,
                blocks % 1_000_000,
                SYSTEM_CODE,
                millions(blocks)));
    if (place.sequence() > 9999) {
      // A question mark, and three bytes of binary.
      first.putInt(31, 0x6F000000 | place.sequence());
    }
    tape.block(first);
    String recfm = layout.recfm();
    boolean large = layout.blksize() > RecordLayout.CLASSIC;
    tape.block(
        LabelStandard.IBM.encode(
            String.format(
                Locale.ROOT,
                "%s2%c%05d%05d0%d%-8s/%-8s  %1s %1s%31s%10s",
                kind,
                recfm.charAt(0),
                large ? 0 : layout.blksize(),
                layout.lrecl() > RecordLayout.CLASSIC ? 99_999 : layout.lrecl(),
                place.switched() ? 1 : 0,
                job,
                step,
                recfm.replaceAll("[^AM]", ""),
                recfm.replaceAll("[^BS]", "").replace("BS", "R"),
                "",
                large ? String.format(Locale.ROOT, "%010d", layout.blksize()) : "")));
    tape.mark();
  }

  /** In tenths of a second. It goes on rising when the clocks are put back. */
  public static Duration sinceMidnight(ZonedDateTime time) {
    return Duration.ofMillis(
        Duration.between(time.truncatedTo(ChronoUnit.DAYS), time).toMillis() / 100 * 100);
  }

  /** How long after midnight labels were made, if they were made here and say so. */
  public static Optional<Duration> timeOf(DataSetLabels labels) {
    Matcher step =
        Pattern.compile("(?s).{26}T(\\d\\d)(\\d\\d)(\\d\\d)(\\d).*").matcher(labels.hdr2());
    return areOurs(labels) && step.matches()
        ? Optional.of(Duration.parse(step.replaceFirst("PT$1H$2M$3.$4S")))
        : Optional.empty();
  }

  /** Whether a data set's labels keep it at least as long as is wanted. */
  public static boolean keeps(DataSet labels, Expiry wanted) {
    String code = expiry(wanted).strip();
    return labels.expiryCode().matches("9936[56]")
        || labels.expiryCode().equals(code)
        || (code.length() == 6
            && labels.expires() != null
            && labels.expiryCode().length() == 6
            && labels.expiryCode().compareTo(code) > 0);
  }

  /** Whether these labels were made here. */
  public static boolean areOurs(DataSetLabels labels) {
    return labels.hdr1().startsWith(SYSTEM_CODE, 60);
  }
}
