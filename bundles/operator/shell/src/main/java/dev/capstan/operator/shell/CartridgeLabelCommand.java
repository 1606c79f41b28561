package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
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
  protected void run() {
    each(done -> cartridges.label(backstore, barcodes, count, done));
  }
}
