package dev.capstan.operator.shell;

import dev.capstan.api.Cartridges;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "cartridge-inventory",
    description = "Asks the changer which cartridges it has, and checks that against the catalog.",
    detailedDescription =
        "It also shows which cartridges are unlabelled, and which are absent.\n\tExample: tape:cartridge-inventory lto")
public final class CartridgeInventoryCommand extends AbstractCartridgeCommand {
  @Override
  protected void run() {
    Cartridges.Inventory stock = cartridges.inventory(backstore);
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
