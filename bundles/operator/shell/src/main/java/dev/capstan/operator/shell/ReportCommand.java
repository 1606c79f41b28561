package dev.capstan.operator.shell;

import dev.capstan.api.ReportRequest;
import dev.capstan.api.Reports;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.util.Locale;
import java.util.Map;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.support.completers.FileCompleter;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "report",
    description = "Lists the reports, or runs one.",
    detailedDescription =
        "Examples: tape:report mounts-by-hour --period yesterday\n          tape:report volumes --group-by pool --format html --out pools.html")
public final class ReportCommand extends TapeCommand {
  @Argument(name = "report", description = "The report to run. Without it, the reports are listed.")
  @Completion(ReportCompleter.class)
  private @Nullable String name;

  @Option(
      name = "--format",
      description = "The format: text, csv, json or html. By default the ending of --out tells it.")
  private String format = "";

  @Option(
      name = "--where",
      description = "Shows only the rows that match this selection over the report's columns.")
  private String where = "";

  @Option(name = "--columns", description = "Shows only these columns, with commas between them.")
  private String columns = "";

  @Option(
      name = "--sort",
      description = "Sorts by these columns. Write --sort=-bytes for the largest first.")
  private String sort = "";

  @Option(
      name = "--group-by",
      description = "Gives a row for each value of these columns, with sums and a total.")
  private String groupBy = "";

  @Option(
      name = "--period",
      description =
          "The time to cover: yesterday, lastweek, lastmonth, 24h, 7d, a date, or DATE..DATE.")
  private String period = "";

  @Option(
      name = "--hours",
      description = "Counts only these hours of each day, such as 22:00-06:00.")
  private String hours = "";

  @Option(name = "--days", description = "Counts only these weekdays, such as mon-fri.")
  private String days = "";

  @Option(
      name = "--zone",
      description = "The time zone, such as Europe/Berlin. The default is the server's.")
  private String zone = "";

  @Option(
      name = "--step",
      description =
          "The time that a row of history covers: quarter (of an hour), hour, day, week or month.")
  private String step = "";

  @Option(name = "--limit", description = "Gives at most this many rows, after sorting.")
  private String limit = "";

  @Option(name = "--out", description = "Writes the report to this file on the server.")
  @Completion(FileCompleter.class)
  private @Nullable String out;

  @Option(name = "--overwrite", description = "Replaces the file if it exists.")
  private boolean overwrite;

  @Reference private Reports reports;

  @Override
  protected void run() throws IOException {
    if (name == null) {
      Table table = new Table("REPORT", "SHOWS", "PERIOD");
      reports.list().forEach(each -> table.row(each.name(), each.title(), each.period()));
      show(new ItemList<>(reports.list()), () -> table.print(System.out));
      return;
    }
    String ending = out == null ? "" : out.replaceFirst(".*\\.", "").toLowerCase(Locale.ROOT);
    String chosen =
        !format.isEmpty()
            ? format
            : wantsJson() ? "json" : reports.formats().contains(ending) ? ending : "text";
    Map<String, String> settings =
        Map.of(
            "format", chosen, "where", where, "columns", columns, "sort", sort, "groupBy", groupBy,
            "period", period, "hours", hours, "days", days, "zone", zone, "step", step);
    ReportRequest request =
        ReportRequest.of(name, key -> key.equals("limit") ? limit : settings.getOrDefault(key, ""));
    if (out == null) {
      // The format runs on another thread, for which System.out is not this session's.
      reports.run(request, (type, end) -> output());
      output().flush();
    } else {
      OutputFile.write(path(out), overwrite, stream -> reports.run(request, (type, end) -> stream));
      say("Wrote " + path(out));
    }
  }
}
