package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "tms-fetch",
    description = "Runs a feed source now: a folder, a URL or z/OSMF.",
    detailedDescription = "Example: tape:tms-fetch nightly --apply")
public final class TmsFetchCommand extends AbstractSyncCommand {
  @Argument(name = "source", required = true, description = "The feed source's name.")
  private String name = "";

  @Override
  List<Sync> act(Tms on, boolean applying, boolean forcing) {
    return on.fetch(name, applying, forcing);
  }
}
