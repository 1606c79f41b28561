package dev.capstan.operator.shell;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Role;
import dev.capstan.api.Selections;
import dev.capstan.api.Sizes;
import dev.capstan.api.StackedCopy;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "cartridge",
    description = "Lists a stacked tape backstore's cartridges, or the live copies on one of them.",
    detailedDescription = "Examples: tape:cartridge lto\n          tape:cartridge lto A00001L8")
public final class CartridgeCommand extends AbstractCartridgeCommand {
  @Argument(index = 1, name = "barcode", description = "Shows the copies on this cartridge.")
  private @Nullable String barcode;

  @Option(
      name = "--where",
      description =
          "Shows only the items that match this selection, over the fields that --json shows.")
  private String where = "";

  @Reference private Selections selections;

  @Override
  protected void run() {
    if (barcode == null) {
      show(selections.filter(Cartridge.class, cartridges.list(backstore), where));
      return;
    }
    List<StackedCopy> entries =
        selections.filter(StackedCopy.class, cartridges.contents(backstore, barcode), where);
    Table table = new Table(">FILE", ">BLOCK", "VOLSER", "GROUP", ">SIZE", "GENERATION");
    entries.forEach(
        each ->
            table.row(
                each.file(),
                each.block(),
                each.id().volser(),
                each.group(),
                Sizes.format(each.size()),
                each.id().generation()));
    show(new ItemList<>(entries), () -> table.print(System.out));
  }
}
