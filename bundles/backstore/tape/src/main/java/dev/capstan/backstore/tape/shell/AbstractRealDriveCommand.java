package dev.capstan.backstore.tape.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.DriveException;
import dev.capstan.backstore.tape.hardware.DriveAccess;
import dev.capstan.backstore.tape.hardware.HostTapeTransfer;
import dev.capstan.support.command.TapeCommand;
import java.io.IOException;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.lifecycle.Reference;

/** Works on whatever cartridge is in a real drive. */
abstract class AbstractRealDriveCommand extends TapeCommand {
  @Option(
      name = "--device",
      required = true,
      description = "The drive's non-rewinding device, such as /dev/nst0.")
  private String device = "";

  @Option(
      name = "--via",
      description = "A command that reaches the drive's machine, such as 'ssh -i KEY tape@host'.")
  private String via = "";

  @Option(name = "--rmt", description = "The path of the rmt program on the drive's machine.")
  private String rmt = "/usr/sbin/rmt";

  @Option(
      name = "--largest-block",
      description = "The length of the longest block that can be read, in KiB.")
  private int largestBlock = Cartridges.USUAL_BLOCK_KIB;

  @Reference Volumes volumes;

  abstract void act(HostTapeTransfer drive, int largestBlockBytes) throws IOException;

  @Override
  protected final void run() throws IOException {
    int bytes = Cartridges.blockBytes(largestBlock, "--largest-block");
    try (HostTapeTransfer drive = new HostTapeTransfer(DriveAccess.of(via, rmt, 0), device)) {
      act(drive, bytes);
    } catch (DriveException e) {
      throw new CapstanException(CapstanException.Reason.IO, e.getMessage(), e);
    }
  }
}
