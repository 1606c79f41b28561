package dev.capstan.backstore.tape.hardware;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Digest;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Progress;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.DriveException;
import dev.capstan.api.spi.HostFormatDrive;
import java.io.IOException;
import java.io.OutputStream;
import java.util.stream.Stream;

/** Moves a volume to or from a cartridge in the host's own format, and compares the digests. */
public final class HostTapeTransfer implements AutoCloseable {
  private final RmtDrive drive;

  /** For a drive that an operator has loaded. */
  public HostTapeTransfer(DriveAccess access, String device) throws DriveException {
    this(open(access, device));
  }

  HostTapeTransfer(RmtDrive drive) {
    this.drive = drive;
  }

  private static RmtDrive open(DriveAccess access, String device) throws DriveException {
    if (!device.matches("/[\\w/.:@+-]+")) {
      throw new DriveException(
          DriveException.Kind.NO_ANSWER,
          "give the drive's non-rewinding device, such as /dev/nst0");
    }
    return new RmtDrive(access, device);
  }

  /** As {@link HostFormatDrive#importTo}. */
  public Volumes.Imported importTo(
      Volumes volumes, Volumes.ImportOptions options, int largestBlock, Progress progress)
      throws IOException {
    CartridgeImage image =
        new CartridgeImage(
            new HostFormatCartridge(drive, largestBlock), options.salvage(), progress);
    Volumes.Imported imported =
        volumes.importImage(
            image, new Volumes.ImportOptions(options.volser(), options.group(), false));
    checkSame(image.digest(), imported.volume(), "scratch it, and import again");
    drive.locate(0);
    return new Volumes.Imported(
        imported.volume(),
        Stream.concat(
                image.damage().map(why -> "salvaged up to " + why).stream(),
                imported.warnings().stream())
            .toList());
  }

  /** As {@link HostFormatDrive#export}. */
  public void export(Volumes volumes, Cartridges.Export export, Progress progress)
      throws IOException {
    HostFormatCartridge cartridge = new HostFormatCartridge(drive, export.largestBlock());
    cartridge.startWriting(export.overwrite());
    if (!export.dryRun()) {
      volumes.export(export.volser(), ImageFormat.SIMH, CartridgeImage.onto(cartridge), progress);
      cartridge.finishWriting();
      CartridgeImage written = new CartridgeImage(cartridge, false, progress);
      written.transferTo(OutputStream.nullOutputStream());
      checkSame(
          written.digest(),
          volumes.get(export.volser()),
          "do not rely on it, and try another cartridge or drive");
    }
    drive.locate(0);
  }

  private static void checkSame(Digest onCartridge, Volume volume, String remedy) {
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

  @Override
  public void close() {
    drive.close();
  }
}
