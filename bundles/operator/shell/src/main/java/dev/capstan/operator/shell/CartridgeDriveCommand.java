package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "cartridge-drive",
    description =
        "Lists the real drives of a stacked tape backstore, with their states and errors.",
    detailedDescription = "Example: tape:cartridge-drive lto")
public final class CartridgeDriveCommand extends AbstractCartridgeCommand {
  @Override
  protected void run() {
    showDrives(cartridges.drives(backstore));
  }
}
