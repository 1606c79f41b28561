package dev.capstan.operator.shell;

import dev.capstan.api.Placement;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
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
    name = "volume-explain",
    description = "Says why a volume is where it is, and what happens next.",
    detailedDescription = "Example: tape:volume-explain V00042")
public final class VolumeExplainCommand extends TapeCommand {
  @Argument(name = "volser", required = true, description = "The volume's volser.")
  @Completion(VolserCompleter.class)
  private String volser = "";

  @Reference private Placement placement;

  @Override
  protected void run() {
    Placement.Explanation explanation = placement.explain(new Volser(volser));
    Table table = new Table();
    explanation.now().forEach(line -> table.row("Now", line));
    explanation.next().forEach(line -> table.row("Next", line));
    show(explanation, () -> table.print(System.out));
  }
}
