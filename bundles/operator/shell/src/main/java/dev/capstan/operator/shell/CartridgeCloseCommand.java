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
    name = "cartridge-close",
    description = "Closes part-filled cartridges, so that nothing more is added to them.",
    detailedDescription = "Example: tape:cartridge-close lto")
public final class CartridgeCloseCommand extends AbstractCartridgeCommand {
  @Argument(
      index = 1,
      name = "barcodes",
      multiValued = true,
      description = "The cartridges to close. The default is all that are being filled.")
  private List<String> barcodes = List.of();

  @Override
  protected void run() {
    each(done -> cartridges.close(backstore, barcodes, done));
  }
}
