package dev.capstan.engine.select;

import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/** SQL that contains none of the user's text, and the values for its parameters. */
public record Condition(String sql, List<Object> values) {
  public static final Condition ALL = new Condition("TRUE", List.of());

  static Condition of(String sql, Object... values) {
    return new Condition(sql, List.of(values));
  }

  public Condition join(String operator, Condition other) {
    return new Condition(
        "(" + sql + " " + operator + " " + other.sql + ")",
        Stream.concat(values.stream(), other.values.stream()).toList());
  }

  /** What has no value fails every test, and so passes its opposite. */
  Condition negated() {
    return new Condition("(NOT coalesce(" + sql + ", FALSE))", values);
  }

  Condition on(Field field) {
    int uses = field.context().split("%s", -1).length - 1;
    return new Condition(
        "(" + field.context().replace("%s", sql) + ")",
        Collections.nCopies(uses, values).stream().flatMap(List::stream).toList());
  }

  public Object[] valuesAnd(Object... more) {
    return Stream.concat(values.stream(), Stream.of(more)).toArray();
  }
}
