package dev.capstan.operator.shell;

import dev.capstan.api.Placement;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "volume-regroup",
    description = "Gives volumes another group.",
    detailedDescription =
        "Run tape:reconcile afterwards to bring their copies in line with it.\n\tExample: tape:volume-regroup PAY* --group payroll")
public final class VolumeRegroupCommand extends AbstractPerVolumeCommand {
  @Option(name = "--group", required = true, description = "The new group.")
  @Completion(NameCompleter.OfGroups.class)
  private String group = "";

  @Reference private Placement placement;

  @Override
  Volume act(Volumes on, Volser volser) {
    placement.regroup(volser, group);
    return on.get(volser);
  }

  @Override
  String outcome(Volume volume) {
    return "is in the group " + volume.group();
  }
}
