package dev.capstan.engine.select;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Column;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Span;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.database.Dialect;
import dev.capstan.engine.text.Units;
import java.time.ZonedDateTime;
import java.util.Locale;
import java.util.regex.Pattern;

/** What it means to compare a field of each type with what was typed. */
record Comparisons(Field field, ZonedDateTime now, Dialect dialect) {
  /** {@code operator} is one of {@code = < <= > >=}. A date stands for the whole of its day. */
  Condition compare(String operator, String text) {
    String value = field.sql();
    if (isExpiry()) {
      return compareExpiry(operator, text);
    } else if (field.type() != Column.Type.TIME) {
      return Condition.of(value + " " + operator + " ?", literal(text));
    }
    Span span = Span.parse(text, now);
    return switch (operator) {
      case "=" -> Condition.of(value + " >= ? AND " + value + " < ?", span.from(), span.to());
      case "<" -> Condition.of(value + " < ?", span.from());
      case "<=" -> Condition.of(value + " < ?", span.to());
      case ">" -> Condition.of(value + " >= ?", span.to());
      default -> Condition.of(value + " >= ?", span.from());
    };
  }

  /** A TMS's expiry is text: a date as in 2026-11-30, or a keyword such as PERMANENT. */
  private boolean isExpiry() {
    return field.name().equals("expiry") && field.type() == Column.Type.TEXT;
  }

  /** A keyword is neither before nor after any day. */
  private Condition compareExpiry(String operator, String text) {
    String value = field.sql();
    Span span;
    try {
      span = Span.parse(text, now);
    } catch (CapstanException noPeriod) {
      if (operator.equals("=") && text.matches("\\p{L}[^.]*")) {
        return Condition.of(value + " = ?", literal(text));
      }
      throw noPeriod;
    }
    String first = span.firstDay().toString();
    String last = span.lastDay().toString();
    return Condition.of(value + dialect.glob() + "?", "dddd-dd-dd".replace("d", "[0-9]"))
        .join(
            "AND",
            switch (operator) {
              case "=" -> Condition.of(value + " BETWEEN ? AND ?", first, last);
              case "<", ">=" -> Condition.of(value + " " + operator + " ?", first);
              default -> Condition.of(value + " " + operator + " ?", last);
            });
  }

  Condition between(String low, String high) {
    if (field.type() == Column.Type.TIME || isExpiry()) {
      return compare("=", low + ".." + high);
    }
    if (field.type().isNumeric()
        ? ((Number) literal(low)).doubleValue() > ((Number) literal(high)).doubleValue()
        : low.compareToIgnoreCase(high) > 0) {
      throw invalid("the range is reversed; put " + high + " first");
    }
    return compare(">=", low).join("AND", compare("<=", high));
  }

  /** One value, or a range: {@code 10..20}, or for volsers {@code V00100-V00199}. */
  Condition in(String text) {
    String[] ends = text.split("\\.\\.", 2);
    if (field.name().equals("volser") && ends.length == 1) {
      VolserRange range = VolserRange.parse(text);
      return between(range.first().value(), range.last().value())
          .join(
              "AND",
              Condition.of(
                  field.sql() + dialect.glob() + "?",
                  range.first().value().replaceAll("\\d(?=\\d*$)", "[0-9]")));
    }
    return ends.length == 2 ? between(ends[0], ends[1]) : compare("=", text);
  }

  /** A data set pattern for {@code dsn}, and for other text a mask with {@code *} and {@code ?}. */
  Condition matches(String text) {
    checkText();
    if (!field.name().equals("dsn")) {
      return Condition.of(field.sql() + dialect.glob() + "upper(?)", text.replace("[", "[[]"));
    }
    DsnPattern pattern = new DsnPattern(text);
    // The range lets an index serve, and the mask spares most names the exact test.
    Condition rough =
        Condition.of(
            field.sql()
                + " >= ? AND "
                + field.sql()
                + " < ? AND "
                + field.sql()
                + dialect.glob()
                + "?",
            pattern.prefix(),
            pattern.prefix() + Character.MAX_VALUE,
            pattern.text().replaceAll("\\.?\\*\\*\\.?|[/!]", "*").replace('%', '?')
                + (text.contains("!") ? "*" : ""));
    Condition exact =
        dialect == Dialect.SQLITE
            ? Condition.of("dsn_matches(?, " + field.sql() + ")", pattern.text())
            : Condition.of("upper(" + field.sql() + ") ~ ?", pattern.regex());
    return text.contains("*") || text.contains("%") ? rough.join("AND", exact) : rough;
  }

  Condition contains(String text) {
    checkText();
    return Condition.of("instr(" + field.sql() + ", upper(?)) > 0", text);
  }

  private void checkText() {
    if (field.type() != Column.Type.TEXT) {
      throw invalid(field.name() + " is not text; compare it with = < or >");
    }
  }

  private Object literal(String text) {
    if (field.type() == Column.Type.FLAG) {
      return Units.flag(text);
    } else if (field.type().isNumeric()) {
      if (text.matches("-?\\d{1,15}(\\.\\d{1,6})?")) {
        return Double.valueOf(text);
      } else if (field.type() != Column.Type.SIZE) {
        throw invalid("'" + text + "' is not a number, which " + field.name() + " is");
      }
      return Units.size(text);
    } else if (!field.choices().isEmpty()
        && field.choices().stream().noneMatch(text::equalsIgnoreCase)) {
      throw invalid(Field.unknown(field.name(), text, field.choices()));
    }
    // As SQL's upper() does, which leaves all but ASCII alone.
    return Pattern.compile("[a-z]+")
        .matcher(text)
        .replaceAll(letters -> letters.group().toUpperCase(Locale.ROOT));
  }

  private static CapstanException invalid(String why) {
    return new CapstanException(CapstanException.Reason.INVALID, why);
  }
}
