package dev.capstan.backstore.tape.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.backstore.tape.hardware.HostTapeTransfer;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.io.IOException;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "cartridge-import",
    description = "Copies the cartridge in a real drive to a volume, block for block.",
    detailedDescription = "Example: tape:cartridge-import --device /dev/nst0")
public final class CartridgeImportCommand extends AbstractRealDriveCommand {
  @Option(
      name = "--volser",
      description =
          "The volser to use. The default is the label's, or else that of the next scratch volume.")
  private @Nullable String volser;

  @Option(name = "--group", description = "The group whose policy the volume follows.")
  private @Nullable String group;

  @Option(name = "--salvage", description = "If a block cannot be read, keeps what precedes it.")
  private boolean salvage;

  @Override
  void act(HostTapeTransfer drive, int largestBlockBytes) throws IOException {
    Volumes.ImportOptions options =
        new Volumes.ImportOptions(volser == null ? null : new Volser(volser), group, salvage);
    Volumes.Imported imported = drive.importTo(volumes, options, largestBlockBytes, progress());
    Volume volume = imported.volume();
    show(
        imported,
        () -> {
          say(
              volume.volser()
                  + " imported: "
                  + volume.blocks()
                  + " blocks, "
                  + volume.tapeMarks()
                  + " tape marks, digest "
                  + volume.digest());
          imported.warnings().forEach(warning -> say("Warning: " + warning));
        });
  }
}
