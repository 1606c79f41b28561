package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Shipments;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "shipment-import",
    description = "Checks a shipment's manifest and files, and takes its volumes in.",
    detailedDescription = "Example: tape:shipment-import --duplicates skip /media/vault/week52")
public final class ShipmentImportCommand extends AbstractShipmentCommand {
  @Option(
      name = "--duplicates",
      description =
          "Says what to do with a volser that has other data here: refuse, skip or replace. The default is refuse.")
  private String duplicates = "refuse";

  @Override
  protected void run() {
    report(
        shipments.importFrom(
            path(folder), Shipments.Duplicates.parse(duplicates), dryRun, progress()));
  }
}
