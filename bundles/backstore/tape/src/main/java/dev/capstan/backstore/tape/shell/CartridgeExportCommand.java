package dev.capstan.backstore.tape.shell;

import dev.capstan.api.Cartridges;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.backstore.tape.hardware.HostTapeTransfer;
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
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "cartridge-export",
    description =
        "Writes a volume to the cartridge in a real drive, block for block, and reads it back.",
    detailedDescription =
        "The cartridge gets the host's own format.\n\tExample: tape:cartridge-export --device /dev/nst0 V00042")
public final class CartridgeExportCommand extends AbstractRealDriveCommand {
  @Argument(name = "volser", required = true, description = "The volume's volser.")
  private String volser = "";

  @Option(name = "--overwrite", description = "Writes over a cartridge that is not blank.")
  private boolean overwrite;

  @Option(name = "--dry-run", description = "Makes the checks, and writes nothing.")
  private boolean dryRun;

  @Override
  void act(HostTapeTransfer drive, int largestBlockBytes) throws IOException {
    Volume volume = volumes.recall(new Volser(volser), List.of(), progress());
    drive.export(
        volumes,
        new Cartridges.Export(volume.volser(), overwrite, dryRun, largestBlockBytes),
        progress());
    show(
        volume,
        () ->
            say(
                volume.volser()
                    + (dryRun
                        ? " would be written to the cartridge"
                        : " is on the cartridge, and reads back with its digest")));
  }
}
