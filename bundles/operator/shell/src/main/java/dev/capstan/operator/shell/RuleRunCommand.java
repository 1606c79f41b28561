package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Role;
import dev.capstan.api.Selections;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "rule-run",
    description = "Runs a rule of site.yaml now.",
    detailedDescription = "Example: tape:rule-run stale --dry-run")
public final class RuleRunCommand extends TapeCommand {
  @Argument(name = "rule", required = true, description = "The rule's name in site.yaml.")
  private String name = "";

  @Option(
      name = "--dry-run",
      description = "Lists the volumes that the rule would take, and changes nothing.")
  private boolean dryRun;

  @Reference private Selections selections;

  @Override
  protected void run() {
    Selections.Outcome outcome = selections.runRule(name, dryRun, progress());
    show(
        outcome,
        () -> {
          say(
              (outcome.dryRun() ? "Would " : "Did ")
                  + Table.text(outcome.act())
                  + " "
                  + outcome.done().size()
                  + " volume(s): "
                  + Table.text(outcome.done()));
          outcome.refused().forEach(each -> say("Refused " + each.volser() + ": " + each.reason()));
          if (outcome.more()) {
            say("That is its limit, and more match.");
          }
        });
    if (!outcome.refused().isEmpty()) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT, outcome.refused().size() + " volume(s) were refused");
    }
  }
}
