package dev.capstan.operator.shell;

import dev.capstan.api.Placement;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "backstore-test",
    description =
        "Tests a backstore by storing, reading, listing and deleting a copy that belongs to no volume, and tries the features that its settings rely on.",
    detailedDescription = "Example: tape:backstore-test cloud")
public final class BackstoreTestCommand extends TapeCommand {
  @Argument(name = "backstore", required = true, description = "The backstore's name.")
  @Completion(NameCompleter.OfBackstores.class)
  private String name = "";

  @Reference private Placement placement;

  @Override
  protected void run() {
    Placement.Trial trial = placement.test(name);
    show(
        trial,
        () -> {
          trial.steps().forEach(this::say);
          say(trial.backstore() + " passed");
        });
  }
}
