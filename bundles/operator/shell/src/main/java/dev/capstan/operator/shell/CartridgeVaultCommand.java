package dev.capstan.operator.shell;

import dev.capstan.api.Cartridges;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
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
  @Option(name = "--vault", description = "Gives only the lists of this vault.")
  private @Nullable String vault;

  @Override
  protected void run() {
    Cartridges.VaultLists lists = cartridges.vaultLists(backstore, vault);
    Table table = new Table("ACTION", "CARTRIDGE", "VAULT", "REASON");
    lists.pull().forEach(each -> table.row("send", each.barcode(), each.vault(), each.reason()));
    lists.fetch().forEach(each -> table.row("fetch", each.barcode(), each.vault(), each.reason()));
    show(lists, () -> table.print(System.out));
  }
}
