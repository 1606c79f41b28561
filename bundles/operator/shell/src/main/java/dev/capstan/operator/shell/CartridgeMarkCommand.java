package dev.capstan.operator.shell;

import dev.capstan.api.Cartridge;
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
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "cartridge-mark",
    description =
        "Sets the condition of cartridges. A worn or damaged one is drained, and the copies on a lost one that is not in the library are made again.",
    detailedDescription = "Example: tape:cartridge-mark lto lost A00007L8")
public final class CartridgeMarkCommand extends AbstractCartridgeCommand {
  @Argument(
      index = 1,
      name = "condition",
      required = true,
      description = "The new condition: good, read-only, worn, damaged or lost.")
  private String word = "";

  @Argument(
      index = 2,
      name = "barcodes",
      required = true,
      multiValued = true,
      description = "The cartridges to mark.")
  private List<String> barcodes = List.of();

  @Override
  protected void run() {
    each(done -> cartridges.mark(backstore, barcodes, Cartridge.Condition.parse(word), done));
  }
}
