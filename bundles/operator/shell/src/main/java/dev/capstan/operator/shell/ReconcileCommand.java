package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.VolserFilter;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "reconcile",
    description =
        "Plans the work that brings copies in line with the policy, and does it with --apply.",
    detailedDescription = "Examples: tape:reconcile\n          tape:reconcile PAY* --apply")
public final class ReconcileCommand extends AbstractPlanCommand {
  @Argument(
      name = "volumes",
      description = "A volser, a range or a mask. The default is all volumes.")
  @Completion(VolserCompleter.class)
  private String selection = "*";

  @Option(
      name = "--apply",
      description = "Queues the work. Without this option only the plan is shown.")
  private boolean apply;

  @Override
  protected void run() {
    show(placement().reconcile(VolserFilter.parse(selection), apply), apply ? QUEUED : NOT_YET);
  }
}
