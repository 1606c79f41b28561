package dev.capstan.backstore.tape.shell;

import dev.capstan.api.Role;
import dev.capstan.backstore.tape.CartridgeOperations;
import dev.capstan.backstore.tape.TapeBackstore;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
import java.io.IOException;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "cartridge-inventory",
    description = "Asks the changer which cartridges it has, and checks that against the ledger.",
    detailedDescription =
        "It also shows which cartridges are unlabelled, and which are absent.\n\tExample: tape:cartridge-inventory lto")
public final class CartridgeInventoryCommand extends AbstractCartridgeCommand {
  @Override
  void act(TapeBackstore backstore) throws IOException {
    CartridgeOperations.Inventory stock = backstore.operations().takeStock();
    show(
        stock,
        () ->
            new Table()
                .row("In the library", stock.present())
                .row("Not labelled here", stock.unlabelled())
                .row("Absent", stock.absent())
                .row("In mail slots", stock.inMailSlots())
                .row("Drive troubles", stock.driveTroubles())
                .print(System.out));
  }
}
