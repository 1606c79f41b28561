package dev.capstan.report.formats;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Column;
import dev.capstan.api.spi.ReportFormat;
import dev.capstan.api.spi.Sheet;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Writer;
import java.time.Instant;
import java.util.regex.Pattern;
import org.osgi.service.component.annotations.Component;

/** RFC 4180. Text that a spreadsheet would take for a formula gets an apostrophe before it. */
@Component(property = "name=csv")
public final class CsvFormat implements ReportFormat {
  private static final Pattern FORMULA =
      Pattern.compile("(^|[;,])(?=[\\h\"]*[=+\\-@\\uFF1D\\uFF0B\\uFF0D\\uFF20])");
  private static final Pattern SPECIAL = Pattern.compile("[\",;]");

  @Override
  public String mediaType() {
    return "text/csv; charset=utf-8";
  }

  @Override
  public String ending() {
    return "csv";
  }

  @Override
  public void write(Sheet sheet, OutputStream stream) throws IOException {
    CellFormatter cells = new CellFormatter(sheet);
    Writer out = CellFormatter.writer(stream);
    out.write(cells.columns().stream().map(Column::name).collect(joining(",", "", "\r\n")));
    for (Sheet.Row row : sheet.rows()) {
      out.write(line(row, cells));
    }
    Sheet.Row total = sheet.total();
    if (total != null) {
      out.write((total.cells().get(0) == null ? "Total" : "") + line(total, cells));
    }
    out.flush();
  }

  private static String line(Sheet.Row row, CellFormatter cells) {
    return row.cells().stream()
        .map(
            cell ->
                cell == null
                    ? ""
                    : cell instanceof String text
                        ? text(text)
                        : cell instanceof Instant time ? cells.exact(time) : cell.toString())
        .collect(joining(",", "", "\r\n"));
  }

  /** A spreadsheet that splits at semicolons would find a cell's start after one, too. */
  private static String text(String cell) {
    String safe = FORMULA.matcher(Table.text(cell)).replaceAll("$1'");
    return SPECIAL.matcher(safe).find() ? '"' + safe.replace("\"", "\"\"") + '"' : safe;
  }
}
