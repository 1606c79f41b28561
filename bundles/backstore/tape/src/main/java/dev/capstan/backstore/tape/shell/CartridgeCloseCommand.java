package dev.capstan.backstore.tape.shell;

import dev.capstan.api.Role;
import dev.capstan.backstore.tape.CartridgeOperations;
import dev.capstan.backstore.tape.TapeBackstore;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.io.IOException;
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
  void act(TapeBackstore backstore) throws IOException {
    CartridgeOperations operations = backstore.operations();
    each(
        barcodes.isEmpty()
            ? operations.list().stream()
                .filter(each -> each.state() == Cartridge.State.FILLING)
                .map(Cartridge::barcode)
                .toList()
            : barcodes,
        operations::close);
  }
}
