package dev.capstan.backstore.tape.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Role;
import dev.capstan.backstore.tape.TapeBackstore;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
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
        "Sets the condition of cartridges. The copies on a lost one that is not in the library are made again.",
    detailedDescription = "Example: tape:cartridge-mark lto lost A00007L8")
public final class CartridgeMarkCommand extends AbstractCartridgeCommand {
  @Argument(
      index = 1,
      name = "condition",
      required = true,
      description = "The new condition: good, read-only, damaged or lost.")
  private String word = "";

  @Argument(
      index = 2,
      name = "barcodes",
      required = true,
      multiValued = true,
      description = "The cartridges to mark.")
  private List<String> barcodes = List.of();

  @Override
  void act(TapeBackstore backstore) throws IOException {
    Cartridge.Condition condition =
        Stream.of(Cartridge.Condition.values())
            .filter(each -> each.name().equalsIgnoreCase(word.replace('-', '_')))
            .findFirst()
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.INVALID,
                        "'" + word + "' is not a condition: use good, read-only, damaged or lost"));
    each(barcodes, barcode -> backstore.operations().mark(barcode, condition));
    if (condition == Cartridge.Condition.LOST && backstore.owner().isPresent()) {
      placement().compare(backstore.name());
    }
  }
}
