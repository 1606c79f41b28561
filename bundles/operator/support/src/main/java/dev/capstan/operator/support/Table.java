package dev.capstan.operator.support;

import java.io.PrintStream;
import org.jspecify.annotations.Nullable;

/** Aligned columns of text. */
public final class Table {
  private final dev.capstan.support.text.Table table;

  public Table(String... headings) {
    table = new dev.capstan.support.text.Table(headings);
  }

  public static String text(@Nullable Object value) {
    return dev.capstan.support.text.Table.text(value);
  }

  public Table row(@Nullable Object... cells) {
    table.row(cells);
    return this;
  }

  public void print(PrintStream out) {
    table.print(out);
  }
}
