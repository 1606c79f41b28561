package dev.capstan.host.rmt.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.host.rmt.RmtKeys;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "rmt-key",
    description = "Lists the keys that may use rmt.",
    detailedDescription = "Example: tape:rmt-key")
public final class RmtKeyCommand extends TapeCommand {
  @Reference private Site site;

  @Override
  protected void run() throws IOException {
    List<RmtKeys.Key> keys = new RmtKeys(site.home()).list();
    Table table = new Table("NAME", "TYPE", "FINGERPRINT", "CONFINED TO");
    keys.forEach(key -> table.row(key.name(), key.type(), key.fingerprint(), key.confinement()));
    show(new ItemList<>(keys), () -> table.print(System.out));
  }
}
