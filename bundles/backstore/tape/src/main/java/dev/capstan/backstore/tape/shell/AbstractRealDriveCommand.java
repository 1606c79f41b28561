package dev.capstan.backstore.tape.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Digest;
import dev.capstan.api.Tape;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.backstore.tape.hardware.DriveException;
import dev.capstan.backstore.tape.hardware.HostFormatCartridge;
import dev.capstan.support.command.TapeCommand;
import java.io.IOException;
import java.util.stream.Stream;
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
  private int largestBlock = 256;

  @Reference Volumes volumes;

  abstract void act(HostFormatCartridge cartridge) throws IOException;

  @Override
  protected final void run() throws IOException {
    if (largestBlock < 1 || largestBlock > Tape.MAX_BLOCK >> 10) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "--largest-block is from 1 to 8192");
    }
    try (HostFormatCartridge cartridge =
        new HostFormatCartridge(
            Stream.of(via.split("\\s+")).filter(word -> !word.isEmpty()).toList(),
            rmt,
            device,
            largestBlock << 10)) {
      act(cartridge);
      cartridge.rewind();
    } catch (DriveException e) {
      throw new CapstanException(CapstanException.Reason.IO, String.valueOf(e.getMessage()), e);
    }
  }

  static void checkSame(Digest onCartridge, Volume volume, String remedy) {
    if (!onCartridge.equals(volume.digest())) {
      throw new CapstanException(
          CapstanException.Reason.DAMAGED,
          "the cartridge reads as "
              + onCartridge
              + ", and "
              + volume.volser()
              + " has the digest "
              + volume.digest()
              + "; "
              + remedy);
    }
  }
}
