package dev.capstan.backstore.tape.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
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
    name = "cartridge-label",
    description =
        "Labels blank cartridges. One that is not blank is recorded as foreign, and left as it is.",
    detailedDescription =
        "Examples: tape:cartridge-label lto --count 10\n          tape:cartridge-label lto A00001L8")
public final class CartridgeLabelCommand extends AbstractCartridgeCommand {
  @Argument(
      index = 1,
      name = "barcodes",
      multiValued = true,
      description = "The cartridges to label. In a folder of cartridge images, this creates them.")
  private List<String> barcodes = List.of();

  @Option(
      name = "--count",
      description =
          "Takes this many of the library's unlabelled cartridges, in place of naming them.")
  private int count;

  @Override
  void act(TapeBackstore backstore) throws IOException {
    if (barcodes.isEmpty() == count <= 0) {
      throw new CapstanException(Reason.INVALID, "name cartridges, or give --count, but not both");
    }
    CartridgeOperations operations = backstore.operations();
    List<String> chosen =
        barcodes.isEmpty()
            ? operations.takeStock().unlabelled().stream().limit(count).toList()
            : barcodes;
    if (chosen.isEmpty()) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "the library has no unlabelled cartridge; put some in, or in a folder of cartridge images name the barcodes to create");
    }
    each(chosen, operations::label);
  }
}
