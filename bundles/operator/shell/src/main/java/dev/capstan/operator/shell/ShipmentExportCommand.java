package dev.capstan.operator.shell;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Role;
import dev.capstan.api.VolserFilter;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "shipment-export",
    description =
        "Writes volumes to a new folder with a checksummed manifest, for a vault or another site.",
    detailedDescription = "Example: tape:shipment-export /media/vault/week52 V00000-V00099")
public final class ShipmentExportCommand extends AbstractShipmentCommand {
  @Argument(
      index = 1,
      name = "volumes",
      multiValued = true,
      description = "Any mix of volsers, ranges and masks.")
  @Completion(VolserCompleter.class)
  private @Nullable List<String> named;

  @Option(
      name = "--cartridge",
      description = "Takes only the volumes that have a copy on this cartridge.")
  private @Nullable String cartridge;

  @Option(
      name = "--where",
      description = "Takes only the volumes that match this selection, such as vault = BANK.")
  private String where = "";

  @Override
  protected void run() {
    if (named == null && cartridge == null && where.isBlank()) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "name volumes, or give --where or --cartridge");
    }
    report(
        shipments.export(
            path(folder),
            requireNonNullElse(named, List.of("*")).stream().map(VolserFilter::parse).toList(),
            where,
            cartridge,
            dryRun,
            progress()));
  }
}
