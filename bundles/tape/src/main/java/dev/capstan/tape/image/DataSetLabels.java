package dev.capstan.tape.image;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.DataSet;
import java.math.BigInteger;
import java.nio.charset.Charset;
import java.time.LocalDate;
import java.time.Year;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A data set's labels as the tape has them, and what was counted between them. Stored in this form,
 * so that no reading of a column is baked into a catalog or a copy.
 *
 * @param dsn the whole name if someone gave it, and otherwise the label's
 * @param hdr2 empty if absent
 * @param trailer the EOF1 or EOV1 label; empty if absent
 */
public record DataSetLabels(
    int number,
    String dsn,
    LabelStandard standard,
    String hdr1,
    String hdr2,
    String trailer,
    long firstBlock,
    long blocks,
    long bytes) {

  /** With a blank century, years before this are 20yy: MVS 3.8 still writes the blank today. */
  private static final int PIVOT_YEAR = 60;

  /** How many characters a label keeps, from the end of a name. */
  public static final int IDENTIFIER_LENGTH = 17;

  /** What a label keeps of a name. */
  public static String identifier(String dsn) {
    return dsn.substring(Math.max(0, dsn.length() - IDENTIFIER_LENGTH)).toUpperCase(Locale.ROOT);
  }

  /** Whether the label could be that of a data set with this name. */
  public boolean mayBe(String name) {
    return identifier(name).equalsIgnoreCase(text(hdr1, 5, 21));
  }

  public DataSetLabels named(String name) {
    return new DataSetLabels(
        number, name, standard, hdr1, hdr2, trailer, firstBlock, blocks, bytes);
  }

  /** The bytes before the first record of each block. */
  public int bufferOffset() {
    return standard == LabelStandard.ANSI ? requireNonNullElse(number(hdr2, 51, 52), 0) : 0;
  }

  public DataSet describe() {
    boolean ibm = standard == LabelStandard.IBM;
    String job = ibm ? text(hdr2, 18, 25) : "";
    Integer largeBlock = ibm ? number(hdr2, 71, 80) : null;
    String expiry = text(hdr1, 48, 53);
    return new DataSet(
        number,
        text(hdr1, 5, 21),
        sequence(),
        text(hdr1, 22, 27),
        number(hdr1, 28, 31),
        recfm(),
        number(hdr2, 11, 15),
        largeBlock != null && largeBlock > 0 ? largeBlock : number(hdr2, 6, 10),
        job.isEmpty() ? null : job,
        date(42),
        expiry.matches("9936[56]") ? null : date(48),
        expiry,
        firstBlock,
        blocks,
        bytes,
        trailer.isEmpty()
            ? DataSet.Trailer.MISSING
            : DataSet.Trailer.valueOf(trailer.substring(0, 3)),
        trailerBlocks(),
        dsn);
  }

  private @Nullable Integer sequence() {
    if (standard == LabelStandard.IBM && hdr1.charAt(31) == '?') {
      return new BigInteger(1, hdr1.substring(32, 35).getBytes(Charset.forName("IBM037")))
          .intValue();
    }
    return number(hdr1, 32, 35);
  }

  private @Nullable String recfm() {
    String format = text(hdr2, 5, 5);
    if (format.isEmpty() || standard == LabelStandard.ANSI) {
      return format.isEmpty() ? null : format;
    }
    return format + text(hdr2, 39, 39).replace("R", "BS") + text(hdr2, 37, 37);
  }

  private @Nullable Long trailerBlocks() {
    Integer low = number(trailer, 55, 60);
    Integer high = standard == LabelStandard.IBM ? number(trailer, 77, 80) : null;
    return low == null ? null : low + (high == null ? 0 : high * 1_000_000L);
  }

  private @Nullable LocalDate date(int column) {
    Integer year = number(hdr1, column + 1, column + 2);
    Integer day = number(hdr1, column + 3, column + 5);
    if (year == null || day == null) {
      return null;
    }
    Integer century = number(hdr1, column, column);
    Year full =
        Year.of(year + (century != null ? 2000 + 100 * century : year < PIVOT_YEAR ? 2000 : 1900));
    return day >= 1 && day <= full.length() ? full.atDay(day) : null;
  }

  /** Columns count from 1, both ends included. Control characters become blanks. */
  static String text(String label, int from, int to) {
    return label.isEmpty() ? "" : label.substring(from - 1, to).replaceAll("\\p{Cc}", " ").strip();
  }

  private static @Nullable Integer number(String label, int from, int to) {
    String digits = text(label, from, to);
    return digits.matches("0?[0-9]{1,9}") ? Integer.valueOf(digits) : null;
  }
}
