package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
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
    name = "cartridge-enter",
    description = "Takes cartridges from the mail slots into the library.",
    detailedDescription = "Example: tape:cartridge-enter lto")
public final class CartridgeEnterCommand extends AbstractCartridgeCommand {
  @Argument(
      index = 1,
      name = "barcodes",
      multiValued = true,
      description = "The cartridges to take in. The default is all that are in the mail slots.")
  private List<String> barcodes = List.of();

  @Override
  protected void run() {
    List<String> entered = cartridges.enter(backstore, barcodes);
    show(
        new ItemList<>(entered),
        () ->
            say(entered.isEmpty() ? "The mail slots are empty" : "Entered " + Table.text(entered)));
  }
}
