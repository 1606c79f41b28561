package dev.capstan.backstore.tape.shell;

import dev.capstan.api.Role;
import dev.capstan.backstore.tape.CartridgeOperations;
import dev.capstan.backstore.tape.TapeBackstore;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
import java.io.IOException;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "cartridge-vault",
    description = "Lists the cartridges to send to a vault, and those to fetch.",
    detailedDescription = "Example: tape:cartridge-vault lto --vault bank")
public final class CartridgeVaultCommand extends AbstractCartridgeCommand {
  @Option(
      name = "--vault",
      description = "Of the cartridges to fetch, lists only those in this vault.")
  private @Nullable String vault;

  @Override
  void act(TapeBackstore backstore) throws IOException {
    CartridgeOperations.VaultLists lists = backstore.operations().lists(vault);
    Table table = new Table("ACTION", "CARTRIDGE", "VAULT", "REASON");
    lists.send().forEach(barcode -> table.row("send", barcode, vault, "it is full"));
    lists.fetch().forEach(each -> table.row("fetch", each.barcode(), each.vault(), each.reason()));
    show(lists, () -> table.print(System.out));
  }
}
