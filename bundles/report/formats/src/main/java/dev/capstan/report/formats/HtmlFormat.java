package dev.capstan.report.formats;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.spi.ReportFormat;
import dev.capstan.api.spi.Sheet;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.io.OutputStream;
import java.io.Writer;
import java.util.List;
import java.util.stream.IntStream;
import org.osgi.service.component.annotations.Component;

/** One page that needs nothing else, and runs no script. */
@Component(property = "name=html")
public final class HtmlFormat implements ReportFormat {
  private static final String HEAD =
      """
      <!doctype html><html lang="en"><meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
      <meta name="viewport" content="width=device-width">
      <style>
      body { font: 14px/1.5 system-ui, sans-serif; color: #1b2430; margin: 2rem }
      h1 { font-size: 1.4rem; margin: 0 } p { color: #566273; margin: .25rem 0 1rem }
      table { border-collapse: collapse; font-variant-numeric: tabular-nums }
      th, td { padding: .3rem .7rem; border-bottom: 1px solid #dfe4ea; text-align: left }
      th { position: sticky; top: 0; background: #f3f5f8 } .n { text-align: right } tfoot { font-weight: 600 }
      svg { max-width: 960px; display: block; margin-bottom: 1rem; font-size: 11px; fill: #566273 }
      </style>
      """;

  static String escaped(String text) {
    return Table.text(text)
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }

  @Override
  public String mediaType() {
    return "text/html; charset=utf-8";
  }

  @Override
  public String ending() {
    return "html";
  }

  @Override
  public void write(Sheet sheet, OutputStream stream) throws IOException {
    CellFormatter cells = new CellFormatter(sheet);
    String title = escaped(sheet.layout().title());
    Writer out = CellFormatter.writer(stream);
    out.write(
        HEAD
            + "<title>"
            + title
            + "</title><h1>"
            + title
            + "</h1><p>"
            + escaped(cells.caption())
            + "</p>\n"
            + new BarChart(cells).svg());
    out.write(
        "<table><thead>"
            + row("th", cells.columns().stream().map(CellFormatter::heading).toList(), cells)
            + "<tbody>");
    for (Sheet.Row row : sheet.rows()) {
      out.write(row("td", cells.readable(row), cells));
    }
    out.write(
        cells.total().map(total -> "<tfoot>" + row("td", total, cells)).orElse("") + "</table>\n");
    out.write(
        sheet.notes().stream().map(note -> "<p>" + escaped(note) + "</p>\n").collect(joining())
            + "</html>\n");
    out.flush();
  }

  private static String row(String tag, List<String> texts, CellFormatter cells) {
    return IntStream.range(0, texts.size())
        .mapToObj(
            i ->
                "<"
                    + tag
                    + (cells.columns().get(i).type().isNumeric() ? " class=n>" : ">")
                    + escaped(texts.get(i))
                    + "</"
                    + tag
                    + ">")
        .collect(joining("", "<tr>", "</tr>\n"));
  }
}
