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
    name = "queue-release",
    description = "Lets paused copies go on. With no option, it ends every pause.",
    detailedDescription = "Example: tape:queue-release --backstore cloud")
public final class QueueReleaseCommand extends AbstractQueueCommand {
  @Override
  void act(Queues on, Queues.Hold hold) {
    on.release(hold);
  }
}
