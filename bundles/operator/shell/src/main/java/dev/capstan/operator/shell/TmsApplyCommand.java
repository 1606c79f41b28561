package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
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
    name = "tms-apply",
    description =
        "Applies a plan that was reviewed. It scratches the plan's volumes or fewer, never more.",
    detailedDescription = "Example: tape:tms-apply 17")
public final class TmsApplyCommand extends TapeCommand {
  @Argument(name = "sync", required = true, description = "The sync's id, which tape:tms lists.")
  private long id;

  @Option(name = "--force", description = AbstractSyncCommand.FORCE)
  private boolean force;

  @Reference private Tms tms;

  @Override
  protected void run() {
    Sync sync = tms.apply(id, force);
    show(sync, () -> AbstractSyncCommand.print(sync));
  }
}
