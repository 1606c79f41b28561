package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Selections;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "schedule",
    description = "Lists the rules and reports that site.yaml schedules, and how each last went.",
    detailedDescription = "Example: tape:schedule --where failed")
public final class ScheduleCommand extends AbstractListCommand {
  @Reference private Selections schedules;

  @Override
  protected void run() {
    List<Selections.Scheduled> all = selected(Selections.Scheduled.class, schedules.schedules());
    Table table = new Table("NAME", "DOES", "NEXT", "LAST", "RESULT");
    all.forEach(
        each -> table.row(each.name(), each.does(), each.next(), each.last(), each.result()));
    show(new ItemList<>(all), () -> table.print(System.out));
  }
}
