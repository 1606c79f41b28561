package dev.capstan.operator.shell;

import dev.capstan.api.Queues;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "queue-hold",
    description = "Pauses the copy queue. Copies that are running are finished, and recalls go on.",
    detailedDescription = "Example: tape:queue-hold --backstore cloud")
public final class QueueHoldCommand extends AbstractQueueCommand {
  @Override
  void act(Queues on, Queues.Hold hold) {
    on.hold(hold);
  }
}
