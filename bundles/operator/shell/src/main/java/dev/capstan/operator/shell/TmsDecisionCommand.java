package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Tms;
import dev.capstan.api.Volser;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "tms-decision",
    description = "Shows what each sync decided for a volume, with its feed and line.",
    detailedDescription = "Example: tape:tms-decision V00042")
public final class TmsDecisionCommand extends TapeCommand {
  @Argument(name = "volser", required = true, description = "The volume's volser.")
  @Completion(VolserCompleter.class)
  private String volser = "";

  @Reference private Tms tms;

  @Override
  protected void run() {
    List<Tms.Decision> decisions = tms.decisions(new Volser(volser));
    Table table = new Table(">SYNC", "TMS", "STATE", "AS OF", "FEED", ">LINE", "SAYS", "OUTCOME");
    decisions.forEach(
        each ->
            table.row(
                each.sync(),
                each.tms(),
                each.state(),
                each.asOf(),
                each.feed(),
                each.line(),
                each.status(),
                each.outcome()));
    show(new ItemList<>(decisions), () -> table.print(System.out));
  }
}
