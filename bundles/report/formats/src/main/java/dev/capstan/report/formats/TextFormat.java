package dev.capstan.report.formats;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Column;
import dev.capstan.api.spi.ReportFormat;
import dev.capstan.api.spi.Sheet;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Writer;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.osgi.service.component.annotations.Component;

/** Aligned columns, under the names that a selection uses. */
@Component(property = "name=text")
public final class TextFormat implements ReportFormat {
  private static final int WIDEST = 80;

  @Override
  public String mediaType() {
    return "text/plain; charset=utf-8";
  }

  @Override
  public String ending() {
    return "txt";
  }

  @Override
  public void write(Sheet sheet, OutputStream stream) throws IOException {
    CellFormatter cells = new CellFormatter(sheet);
    List<String> headings = cells.columns().stream().map(Column::name).toList();
    int[] widths = new int[headings.size()];
    Consumer<List<String>> measure =
        row ->
            Arrays.setAll(widths, i -> Math.max(widths[i], Math.min(row.get(i).length(), WIDEST)));
    measure.accept(headings);
    sheet.rows().forEach(row -> measure.accept(cells.readable(row)));
    cells.total().ifPresent(measure);
    Writer out = CellFormatter.writer(stream);
    out.write(
        Table.text(sheet.layout().title())
            + "\n"
            + cells.caption()
            + "\n\n"
            + line(headings, widths, cells));
    boolean any = false;
    for (Sheet.Row row : sheet.rows()) {
      out.write(line(cells.readable(row), widths, cells));
      any = true;
    }
    out.write(
        any ? cells.total().map(total -> line(total, widths, cells)).orElse("") : "No rows.\n");
    out.write(
        sheet.notes().stream().map(note -> "\n" + Table.text(note)).collect(joining())
            + (sheet.notes().isEmpty() ? "" : "\n"));
    out.flush();
  }

  private static String line(List<String> row, int[] widths, CellFormatter cells) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < widths.length; i++) {
      String padding = " ".repeat(Math.max(0, widths[i] - row.get(i).length()));
      line.append(
              cells.columns().get(i).type().isNumeric()
                  ? padding + row.get(i)
                  : row.get(i) + padding)
          .append("  ");
    }
    return line.toString().stripTrailing() + "\n";
  }
}
