package dev.capstan.api.spi;

import dev.capstan.api.Cartridges;
import dev.capstan.api.Progress;
import dev.capstan.api.Volumes;
import java.io.IOException;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * A drive that can also move a volume block for block, as a host would have written it. Both
 * methods compare the digest of what the drive reads with the volume's.
 */
@ConsumerType
public interface HostFormatDrive extends CartridgeDrive {
  /**
   * Makes a volume of the cartridge.
   *
   * @param options with {@code salvage}, a block that cannot be read ends the volume
   * @param largestBlock the length of the longest block that can be read
   */
  Volumes.Imported importTo(
      Volumes volumes, Volumes.ImportOptions options, int largestBlock, Progress progress)
      throws IOException;

  /** Writes a volume to the cartridge, and reads it back. */
  void export(Volumes volumes, Cartridges.Export export, Progress progress) throws IOException;
}
