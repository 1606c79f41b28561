package dev.capstan.report.formats;

import dev.capstan.api.Column;
import dev.capstan.api.spi.Sheet;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A sheet's chart as SVG. A row whose figures are not known is shaded, and has no bars. */
final class BarChart {
  private static final int MOST_ROWS = 750;
  private static final int LEFT = 80;
  private static final int WIDTH = 870;
  private static final int TOP = 30;
  private static final int HEIGHT = 200;
  private static final List<String> COLOURS = List.of("#2563eb", "#0d9488", "#d97706", "#7c3aed");

  private final CellFormatter cells;
  private final List<Integer> places;
  private final List<Sheet.Row> rows = new ArrayList<>();
  private final StringBuilder svg = new StringBuilder();

  BarChart(CellFormatter cells) {
    this.cells = cells;
    List<String> names = cells.columns().stream().map(Column::name).toList();
    places = cells.sheet().layout().chart().stream().map(names::indexOf).toList();
    if (places.size() > 1) {
      Iterator<Sheet.Row> all = cells.sheet().rows().iterator();
      while (all.hasNext() && rows.size() <= MOST_ROWS) {
        rows.add(all.next());
      }
    }
  }

  /** Empty if there is nothing to draw, or too much. */
  String svg() {
    if (rows.isEmpty() || rows.size() > MOST_ROWS) {
      return "";
    }
    List<Integer> series = places.subList(1, places.size());
    Number most =
        rows.stream()
            .flatMap(row -> series.stream().map(row.cells()::get))
            .filter(Number.class::isInstance)
            .map(Number.class::cast)
            .max(Comparator.comparingDouble(Number::doubleValue))
            .orElse(0L);
    add(
        "<svg viewBox='0 0 960 260' role='img' aria-label='Chart of the table below'><path d='M%d %dh%dM%d %dh%d' stroke='#dfe4ea'/>",
        LEFT, TOP, WIDTH, LEFT, TOP + HEIGHT, WIDTH);
    add(
        "<text x='%d' y='%d' text-anchor='end'>%s</text><text x='%d' y='%d' text-anchor='end'>0</text>",
        LEFT - 6, TOP + 4, text(most, series.get(0)), LEFT - 6, TOP + HEIGHT);
    for (int s = 0; s < series.size(); s++) {
      add(
          "<rect x='%d' y='4' width='10' height='10' fill='%s'/><text x='%d' y='13'>%s</text>",
          LEFT + 150 * s,
          colour(s),
          LEFT + 150 * s + 15,
          CellFormatter.heading(cells.columns().get(series.get(s))));
    }
    for (int i = 0; i < rows.size(); i++) {
      draw(i, series, Math.max(most.doubleValue(), Double.MIN_NORMAL));
    }
    return svg + "</svg>\n";
  }

  private void draw(int index, List<Integer> series, double most) {
    List<@Nullable Object> row = rows.get(index).cells();
    double slot = Math.min((double) WIDTH / rows.size(), 140);
    double left = LEFT + index * slot;
    String label = text(row.get(places.get(0)), places.get(0));
    if (series.stream().allMatch(place -> row.get(place) == null)) {
      add(
          "<rect x='%.1f' y='%d' width='%.1f' height='%d' fill='#f0f2f5'><title>%s: no data</title></rect>",
          left, TOP, slot, HEIGHT, label);
    }
    for (int s = 0; s < series.size(); s++) {
      if (row.get(series.get(s)) instanceof Number value) {
        double height = Math.max(0, value.doubleValue()) / most * HEIGHT;
        double width = slot * 0.8 / series.size();
        add(
            "<rect x='%.1f' y='%.1f' width='%.1f' height='%.1f' fill='%s'><title>%s: %s</title></rect>",
            left + slot * 0.1 + s * width,
            TOP + HEIGHT - height,
            width,
            height,
            colour(s),
            label,
            text(value, series.get(s)));
      }
    }
    if (index % (int) Math.ceil(135 / slot) == 0 && left < LEFT + WIDTH - 110) {
      add("<text x='%.1f' y='%d'>%s</text>", left + slot * 0.1, TOP + HEIGHT + 16, label);
    }
  }

  private String text(@Nullable Object cell, int place) {
    return HtmlFormat.escaped(cells.readable(cell, cells.columns().get(place)));
  }

  private static String colour(int series) {
    return COLOURS.get(series % COLOURS.size());
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on the class path.
  private void add(String pattern, Object... values) {
    svg.append(String.format(Locale.ROOT, pattern, values));
  }
}
