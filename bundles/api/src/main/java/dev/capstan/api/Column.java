package dev.capstan.api;

import java.time.Instant;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * A column of a report, or a field that a selection can name.
 *
 * @param summed a group or a total shows its sum
 * @param ratio how a group or a total works it out from two summed columns, so that it is weighted
 */
@ConsumerType
public record Column(String name, Type type, boolean summed, @Nullable Ratio ratio) {
  public Column {
    if (!name.matches("[a-z][A-Za-z0-9]{0,39}")) {
      throw new IllegalArgumentException(
          "a column's name is a word in camel case, as in storedBytes");
    }
  }

  /** What a cell contains, when it is not null. */
  public enum Type {
    /** Any value, in its printed form. */
    TEXT,
    /** A whole number. */
    NUMBER,
    /** Any finite number; four decimal places are kept, or nine of one below 1. */
    DECIMAL,
    /** A whole number of bytes. */
    SIZE,
    /** A {@link Boolean}. */
    FLAG,
    /** An {@link Instant}. */
    TIME;

    public boolean isNumeric() {
      return this == NUMBER || this == DECIMAL || this == SIZE;
    }

    public boolean takes(@Nullable Object cell) {
      return cell == null
          || switch (this) {
            case TEXT -> true;
            case NUMBER, SIZE -> cell instanceof Long || cell instanceof Integer;
            case DECIMAL -> cell instanceof Number number && Double.isFinite(number.doubleValue());
            case FLAG -> cell instanceof Boolean;
            case TIME -> cell instanceof Instant;
          };
    }
  }

  /** {@code factor} times one column, over another. */
  public record Ratio(String of, String over, double factor) {}

  public static Column of(String name, Type type) {
    return new Column(name, type, false, null);
  }

  public static Column text(String name) {
    return of(name, Type.TEXT);
  }

  public static Column sum(String name, Type type) {
    return new Column(name, type, true, null);
  }

  /** A report gives no cell for it: the engine works it out, and leaves it empty over zero. */
  public static Column ratio(String name, String of, String over, double factor) {
    return new Column(name, Type.DECIMAL, false, new Ratio(of, over, factor));
  }
}
