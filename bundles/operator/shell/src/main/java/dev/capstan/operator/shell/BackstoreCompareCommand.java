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
    name = "backstore-compare",
    description = "Checks a backstore's own listing against the catalog. It deletes nothing.",
    detailedDescription = "Example: tape:backstore-compare cloud")
public final class BackstoreCompareCommand extends TapeCommand {
  @Argument(name = "backstore", required = true, description = "The backstore's name.")
  @Completion(NameCompleter.OfBackstores.class)
  private String name = "";

  @Reference private Placement placement;

  @Override
  protected void run() {
    Placement.Comparison found = placement.compare(name);
    show(
        found,
        () ->
            say(
                found.backstore()
                    + " lists "
                    + found.listed()
                    + " copies, of which the catalog does not know "
                    + found.unknown()
                    + ". It leaves out "
                    + found.absent()
                    + "; each of those is now read, and replaced if it is really gone"));
  }
}
