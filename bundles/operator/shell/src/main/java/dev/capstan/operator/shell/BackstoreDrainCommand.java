package dev.capstan.operator.shell;

import dev.capstan.api.Role;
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
    name = "backstore-drain",
    description =
        "Plans the emptying of a backstore that the policy no longer names, and does it with --apply.",
    detailedDescription = "Example: tape:backstore-drain old --apply")
public final class BackstoreDrainCommand extends AbstractPlanCommand {
  @Argument(name = "backstore", required = true, description = "The backstore's name.")
  @Completion(NameCompleter.OfBackstores.class)
  private String name = "";

  @Option(
      name = "--apply",
      description = "Queues the work. Without this option only the plan is shown.")
  private boolean apply;

  @Override
  protected void run() {
    show(placement().drain(name, apply), apply ? QUEUED : NOT_YET);
  }
}
