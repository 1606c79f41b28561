package dev.capstan.report.formats;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.capstan.api.Span;
import dev.capstan.api.spi.ReportFormat;
import dev.capstan.api.spi.Sheet;
import dev.capstan.support.text.Json;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.osgi.service.component.annotations.Component;

/** One object, whose {@code items} are the rows. */
@Component(property = "name=json")
public final class JsonFormat implements ReportFormat {
  @Override
  public String mediaType() {
    return "application/json";
  }

  @Override
  public String ending() {
    return "json";
  }

  @Override
  public void write(Sheet sheet, OutputStream stream) throws IOException {
    CellFormatter cells = new CellFormatter(sheet);
    Span span = sheet.span();
    try (JsonGenerator out =
        Json.MAPPER
            .createGenerator(stream)
            .disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET)
            .disable(JsonGenerator.Feature.AUTO_CLOSE_JSON_CONTENT)) {
      out.writeStartObject();
      out.writeStringField("name", sheet.layout().name());
      out.writeStringField("title", sheet.layout().title());
      out.writeStringField(
          "made", cells.exact(sheet.made().toInstant().truncatedTo(ChronoUnit.SECONDS)));
      out.writeStringField("from", span == null ? null : cells.exact(span.from()));
      out.writeStringField("to", span == null ? null : cells.exact(span.to()));
      out.writePOJOField("columns", cells.columns());
      out.writePOJOField("chart", sheet.layout().chart());
      out.writePOJOField("notes", sheet.notes());
      out.writeArrayFieldStart("items");
      for (Sheet.Row row : sheet.rows()) {
        write(row, cells, out);
      }
      out.writeEndArray();
      if (sheet.total() != null) {
        out.writeFieldName("total");
        write(sheet.total(), cells, out);
      }
      out.writeEndObject();
      out.writeRaw('\n');
    }
  }

  private static void write(Sheet.Row row, CellFormatter cells, JsonGenerator out)
      throws IOException {
    out.writeStartObject();
    for (int i = 0; i < row.cells().size(); i++) {
      Object cell = row.cells().get(i);
      out.writeFieldName(cells.columns().get(i).name());
      if (cell instanceof Boolean flag) {
        out.writeBoolean(flag);
      } else if (cell instanceof Number) {
        out.writeNumber(cell.toString());
      } else {
        out.writeString(cell instanceof Instant time ? cells.exact(time) : (String) cell);
      }
    }
    out.writeEndObject();
  }
}
