package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Tms;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "tms-resume",
    description =
        "Lets a feed source try a refused password once more, and clears what it shows of notices that failed.",
    detailedDescription = "Example: tape:tms-resume nightly")
public final class TmsResumeCommand extends TapeCommand {
  @Argument(name = "source", required = true, description = "The feed source's name.")
  private String name = "";

  @Reference private Tms tms;

  @Override
  protected void run() {
    Tms.Resumed resumed = tms.resume(name);
    show(resumed, () -> say("Resumed " + resumed.source()));
  }
}
