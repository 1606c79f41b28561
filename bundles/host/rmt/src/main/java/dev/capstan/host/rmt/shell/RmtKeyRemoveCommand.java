package dev.capstan.host.rmt.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.host.rmt.RmtKeys;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import java.io.IOException;
import org.apache.karaf.shell.api.action.Argument;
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
    name = "rmt-key-remove",
    description = "Revokes an rmt key, and ends its sessions.",
    detailedDescription = "Example: tape:rmt-key-remove backup01")
public final class RmtKeyRemoveCommand extends TapeCommand {
  @Argument(name = "key", required = true, description = "The key's name or its fingerprint.")
  @Completion(RmtKeyCompleter.class)
  private String name = "";

  @Option(name = "--dry-run", description = "Says which key would be revoked, and changes nothing.")
  private boolean dryRun;

  @Reference private Site site;

  @Override
  protected void run() throws IOException {
    RmtKeys keys = new RmtKeys(site.home());
    RmtKeys.Key key = keys.get(name);
    if (!dryRun) {
      keys.remove(key);
    }
    show(
        key,
        () -> say((dryRun ? "Would revoke " : "Revoked ") + key.name() + ", " + key.fingerprint()));
  }
}
