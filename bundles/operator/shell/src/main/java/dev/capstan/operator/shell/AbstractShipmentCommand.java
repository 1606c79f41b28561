package dev.capstan.operator.shell;

import dev.capstan.api.Shipments;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.support.completers.FileCompleter;

/** A command on a shipment's folder. */
abstract class AbstractShipmentCommand extends TapeCommand {
  @Argument(name = "folder", required = true, description = "The shipment's folder on the server.")
  @Completion(FileCompleter.class)
  String folder = "";

  @Option(name = "--dry-run", description = "Says what would happen, and changes nothing.")
  boolean dryRun;

  @Reference Shipments shipments;

  final void report(Shipments.Manifest manifest) {
    Table table = new Table("VOLSER", ">SIZE", "OUTCOME");
    manifest
        .items()
        .forEach(item -> table.row(item.volser(), Sizes.format(item.bytes()), item.outcome()));
    show(
        manifest,
        () -> {
          table.print(System.out);
          manifest.warnings().forEach(warning -> say("Warning: " + warning));
        });
  }
}
