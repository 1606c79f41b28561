package dev.capstan.backstore.tape.shell;

import dev.capstan.api.ImageFormat;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.backstore.tape.CartridgeImage;
import dev.capstan.backstore.tape.hardware.HostFormatCartridge;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.io.IOException;
import java.io.OutputStream;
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
  void act(HostFormatCartridge cartridge) throws IOException {
    Volume volume = volumes.recall(new Volser(volser), List.of(), progress());
    cartridge.startWriting(overwrite);
    if (!dryRun) {
      volumes.export(volume.volser(), ImageFormat.SIMH, CartridgeImage.onto(cartridge), progress());
      cartridge.finishWriting();
      CartridgeImage written = new CartridgeImage(cartridge, false, progress());
      written.transferTo(OutputStream.nullOutputStream());
      checkSame(
          written.digest(),
          volumes.get(volume.volser()),
          "do not rely on it, and try another cartridge or drive");
    }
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
