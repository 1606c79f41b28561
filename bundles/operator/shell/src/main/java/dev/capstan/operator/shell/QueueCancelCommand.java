package dev.capstan.operator.shell;

import dev.capstan.api.Queues;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "queue-cancel",
    description =
        "Stops volumes' copies and prestages. A volume that lacks a copy stays in the cache until it is migrated.",
    detailedDescription = "Example: tape:queue-cancel V00042")
public final class QueueCancelCommand extends AbstractPerVolumeCommand {
  @Reference private Queues queues;

  private int cancelled;

  @Override
  Volume act(Volumes on, Volser volser) {
    cancelled = queues.cancel(volser);
    return on.get(volser);
  }

  @Override
  String outcome(Volume volume) {
    return "had " + cancelled + " item(s) cancelled";
  }
}
