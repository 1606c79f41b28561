package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "cartridge-eject",
    description = "Closes cartridges, and moves them to the mail slots for a vault.",
    detailedDescription = "Example: tape:cartridge-eject lto --vault bank")
public final class CartridgeEjectCommand extends AbstractCartridgeCommand {
  @Argument(
      index = 1,
      name = "barcodes",
      multiValued = true,
      description =
          "The cartridges to eject. The default is those that tape:cartridge-vault lists to send.")
  private List<String> barcodes = List.of();

  @Option(
      name = "--vault",
      description =
          "The name of the vault to which they go. The default is the one that the policy names for each.")
  private @Nullable String vault;

  @Override
  protected void run() {
    each(done -> cartridges.eject(backstore, barcodes, vault, done));
  }
}
