package dev.capstan.operator.shell;

import dev.capstan.api.Role;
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
    name = "cartridge-drive-online",
    description = "Puts a real drive that is fenced or offline back in service.",
    detailedDescription = "Example: tape:cartridge-drive-online lto /dev/nst1")
public final class CartridgeDriveOnlineCommand extends AbstractCartridgeCommand {
  @Argument(
      index = 1,
      name = "drive",
      required = true,
      description = "The drive, as tape:cartridge-drive names it.")
  private String drive = "";

  @Override
  protected void run() {
    showDrives(List.of(cartridges.setOnline(backstore, drive, true)));
  }
}
