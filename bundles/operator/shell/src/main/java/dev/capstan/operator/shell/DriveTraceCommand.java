package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.Libraries;
import dev.capstan.api.Role;
import dev.capstan.api.TapePosition;
import dev.capstan.api.TracedCommand;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "drive-trace",
    description = "Shows the latest commands that hosts sent to a library's drive or changer.",
    detailedDescription =
        "Examples: tape:drive-trace 0B00 --limit 20\n          tape:drive-trace vtl0")
public final class DriveTraceCommand extends TapeCommand {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("HH:mm:ss.SSS").withZone(ZoneOffset.UTC);

  @Argument(
      name = "drive",
      required = true,
      description = "The drive's address, or a library's name for its changer.")
  @Completion(NameCompleter.OfDrives.class)
  private String device = "";

  @Option(
      name = "--limit",
      description = "Shows this many commands. The default is 50, and the latest 1000 are kept.")
  private int last = 50;

  @Reference private Libraries libraries;

  @Override
  protected void run() {
    boolean changer =
        !device.matches("\\p{XDigit}{1,4}")
            || libraries.list().stream()
                .anyMatch(library -> library.name().equalsIgnoreCase(device));
    List<TracedCommand> all =
        changer ? libraries.trace(device) : libraries.trace(DriveAddress.parse(device));
    List<TracedCommand> shown =
        all.subList(all.size() - Math.max(0, Math.min(last, all.size())), all.size());
    Table table =
        new Table(
            "TIME (UTC)",
            "INITIATOR",
            "COMMAND",
            "CDB",
            ">BYTES",
            ">FILE",
            ">BLOCK",
            ">MS",
            "OUTCOME");
    for (TracedCommand each : shown) {
      TapePosition at = each.position();
      table.row(
          TIME.format(each.time()),
          each.initiator(),
          each.command(),
          each.cdb(),
          each.bytes(),
          at == null ? null : at.file(),
          at == null ? null : at.block(),
          String.format(Locale.ROOT, "%.2f", each.micros() / 1e3),
          each.outcome());
    }
    show(new ItemList<>(shown), () -> table.print(System.out));
  }
}
