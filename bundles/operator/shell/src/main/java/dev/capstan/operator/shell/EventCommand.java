package dev.capstan.operator.shell;

import dev.capstan.api.Event;
import dev.capstan.api.History;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "event",
    description = "Lists what has happened, the latest first.",
    detailedDescription = "Example: tape:event --where \"volser = V00042 and time in lastweek\"")
public final class EventCommand extends TapeCommand {
  @Option(
      name = "--where",
      description =
          "Shows only the events that match this selection. Its fields are time, kind, volser, subject, bytes, millis and detail.")
  private String where = "";

  @Option(name = "--limit", description = "Lists at most this many. The default is 100.")
  private int limit = 100;

  @Reference private History history;

  @Override
  protected void run() {
    List<Event> events = history.events(where, limit);
    Table table = new Table("TIME", "KIND", "VOLSER", "SUBJECT", ">SIZE", ">MS", "DETAIL");
    events.forEach(
        each ->
            table.row(
                each.time(),
                each.kind(),
                each.volser(),
                each.subject(),
                each.bytes() == 0 ? null : Sizes.format(each.bytes()),
                each.millis() == 0 ? null : each.millis(),
                each.detail()));
    show(new ItemList<>(events), () -> table.print(System.out));
  }
}
