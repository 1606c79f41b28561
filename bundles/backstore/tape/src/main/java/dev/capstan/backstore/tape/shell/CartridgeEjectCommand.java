package dev.capstan.backstore.tape.shell;

import dev.capstan.api.Role;
import dev.capstan.backstore.tape.CartridgeOperations;
import dev.capstan.backstore.tape.TapeBackstore;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.io.IOException;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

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
      description = "The cartridges to eject. The default is all that are full.")
  private List<String> barcodes = List.of();

  @Option(
      name = "--vault",
      required = true,
      description = "The name of the vault to which they go.")
  private String vault = "";

  @Override
  void act(TapeBackstore backstore) throws IOException {
    CartridgeOperations operations = backstore.operations();
    each(
        barcodes.isEmpty() ? operations.lists(vault).send() : barcodes,
        barcode -> operations.eject(barcode, vault));
  }
}
