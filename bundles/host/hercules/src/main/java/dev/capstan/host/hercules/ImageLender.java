package dev.capstan.host.hercules;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Tape;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeName;
import dev.capstan.api.Volumes;
import dev.capstan.tape.Images;
import dev.capstan.tape.OutputFile;
import dev.capstan.tape.dataset.IbmLabels;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageWriter;
import dev.capstan.tape.image.LabelScanner;
import dev.capstan.tape.image.LabelStandard;
import dev.capstan.tape.image.TapeSink;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lends volumes to one device as image files, and takes them back. A lent volume stays mounted on a
 * drive of ours, so that nobody else changes it. Every step can be repeated after a crash.
 */
final class ImageLender {
  static final String NOTE = ".loan";
  static final String KEPT = "kept";
  private static final Logger LOG = LoggerFactory.getLogger(ImageLender.class);

  /** Hercules 3 keeps the size of a tape in 32 bits. */
  private static final long LARGEST_IMAGE = 2047L << 20;

  /** What came of a loan. */
  enum Outcome {
    UNCHANGED,
    WRITTEN,
    /** The volume does not have all that the image has, so the image is kept. */
    KEPT
  }

  private final Drives drives;
  private final Volumes volumes;
  private final Path folder;
  private final DriveAddress device;
  private final String host;
  private @Nullable Tape tape;
  private volatile @Nullable ImageLoan known;

  ImageLender(Drives drives, Volumes volumes, Path folder, DriveAddress device, String name) {
    this.drives = drives;
    this.volumes = volumes;
    this.folder = folder;
    this.device = device;
    host = "Hercules " + name + " " + device;
  }

  private Path note() {
    return folder.resolve(device + NOTE);
  }

  Optional<ImageLoan> loan() throws IOException {
    Optional<ImageLoan> loan = ImageLoan.read(note());
    known = loan.orElse(null);
    return loan;
  }

  /** The loan as it last was. For any thread. */
  @Nullable ImageLoan knownLoan() {
    return known;
  }

  String imageName(ImageLoan loan) {
    return device + "-" + loan.volser().value().replaceAll("\\W", "_") + ".aws";
  }

  /** What {@code devinit} needs besides the file's name. */
  String options(ImageLoan loan) {
    Tape mounted = mount(loan);
    long size = Math.min(mounted.usage().capacity(), LARGEST_IMAGE);
    return mounted.status().writeProtected()
        ? "ro"
        : "maxsize=" + size + " eotmargin=" + Math.min(size / 4, 1 << 20);
  }

  Tape mount(ImageLoan loan) {
    if (tape == null) {
      // One that has been scratched meanwhile could not be mounted for reading.
      boolean shared = loan.readOnly() && volumes.get(loan.volser()).generation() != null;
      tape =
          drives.open(
              new MountRequest.Specific(
                  loan.volser(), shared ? MountRequest.Access.READ : MountRequest.Access.WRITE),
              host);
    }
    return tape;
  }

  /** Unloads our drive, which makes what was written a generation. */
  void release() {
    Tape mounted = tape;
    tape = null;
    if (mounted != null) {
      mounted.unload();
    }
  }

  /** A scratch volume turns private with its label, so that no restart can give it out again. */
  ImageLoan lend(MountRequest request, char labels, @Nullable String dsn) throws IOException {
    Files.createDirectories(folder);
    tape = drives.open(request, host);
    DriveStatus drive = tape.status();
    ImageLoan loan =
        new ImageLoan(
            requireNonNull(drive.volser()),
            null,
            null,
            dsn,
            request instanceof MountRequest.Specific specific
                && specific.access() == MountRequest.Access.READ);
    checkNotLent(loan);
    if (volumes.get(loan.volser()).generation() == null && !drive.writeProtected()) {
      Files.deleteIfExists(folder.resolve(imageName(loan)));
      loan = new ImageLoan(loan.volser(), null, labels, dsn, false).write(note());
      if (dsn != null) {
        mount(loan).name(new VolumeName(dsn, 1));
      }
      initialise(loan, new TapeUpdater(mount(loan), () -> {}));
      release();
    }
    Tape source = mount(loan);
    OutputFile.write(
        folder.resolve(imageName(loan)),
        true,
        out -> copy(source, new ImageWriter(ImageFormat.AWS, out)));
    ImageLoan lent = loan.of(volumes.get(loan.volser()).generation()).write(note());
    known = lent;
    return lent;
  }

  /** An image that has yet to be taken back is newer than its volume. */
  private void checkNotLent(ImageLoan wanted) throws IOException {
    try (DirectoryStream<Path> notes = Files.newDirectoryStream(folder, "*" + NOTE)) {
      for (Path other : notes) {
        if (ImageLoan.read(other)
            .filter(loan -> loan.volser().equals(wanted.volser()))
            .isPresent()) {
          throw new IOException(
              wanted.volser()
                  + " is still out on another device; it is loaded when that has unloaded it");
        }
      }
    }
  }

  private static void initialise(ImageLoan loan, TapeSink to) throws IOException {
    char labels = requireNonNull(loan.labels());
    if (labels == 'N') {
      to.mark();
    } else {
      IbmLabels.initialise(
          loan.volser(), labels == 'A' ? LabelStandard.ANSI : LabelStandard.IBM, to);
    }
  }

  private static void copy(Tape from, ImageWriter to) throws IOException {
    ByteBuffer block = ByteBuffer.allocate(Tape.MAX_BLOCK);
    from.rewind();
    for (int length = from.read(block);
        length != Tape.END_OF_DATA;
        length = from.read(block.clear())) {
      if (length == Tape.TAPE_MARK) {
        to.mark();
      } else {
        to.block(block.flip());
      }
    }
    to.finish();
  }

  /** Stores what the image contains now, and leaves it lent. Returns why it must be kept, if so. */
  Optional<String> save(ImageLoan loan) throws IOException {
    Path image = folder.resolve(imageName(loan));
    if (!Files.exists(image)) {
      return Optional.empty();
    }
    Tape target = mount(loan);
    if (loan.generation() != null
        && !loan.generation().equals(volumes.get(loan.volser()).generation())) {
      return Optional.of("the volume was changed or scratched while the image was out");
    }
    try (Closeable whatWeWrote =
        () -> {
          release();
          loan.of(volumes.get(loan.volser()).generation()).write(note());
        }) {
      TapeUpdater update = new TapeUpdater(target, () -> loan.of(null).write(note()));
      LabelScanner labels = new LabelScanner();
      Optional<String> trouble = store(image, update, labels);
      nameOfWritten(loan, update, labels).ifPresent(target::name);
      return trouble;
    }
  }

  /** The name in the mount message, if the tape bears it out. */
  private Optional<VolumeName> nameOfWritten(
      ImageLoan loan, TapeUpdater update, LabelScanner labels) {
    String dsn = loan.dsn();
    if (dsn == null
        || !(labels.standard() == null
            ? update.hasChangedFirstFile()
            : update.hasChanged() && labels.dataSets().stream().anyMatch(set -> set.mayBe(dsn)))) {
      return Optional.empty();
    }
    // A later volume of a set keeps its place.
    return Optional.ofNullable(volumes.get(loan.volser()).name())
        .filter(old -> old.dsn().equals(dsn))
        .or(() -> Optional.of(new VolumeName(dsn, 1)));
  }

  private static Optional<String> store(Path image, TapeUpdater update, LabelScanner labels)
      throws IOException {
    try (InputStream in = Files.newInputStream(image)) {
      Images.copyExactly(in, update.and(labels));
      update.finish();
      return Optional.empty();
    } catch (DamagedImageException e) {
      return Optional.of(
          "what the guest wrote is stored only up to where "
              + Images.describe(e, Files.size(image)));
    } catch (CapstanException e) {
      if (e.reason() != CapstanException.Reason.WRITE_PROTECTED
          && e.reason() != CapstanException.Reason.END_OF_TAPE) {
        throw e;
      }
      return Optional.of("the volume does not take it: " + e.getMessage());
    }
  }

  /** Ends the loan. Call it only when Hercules no longer has the image. */
  Outcome takeBack(ImageLoan loan) throws IOException {
    Path image = folder.resolve(imageName(loan));
    Optional<String> trouble = save(loan);
    if (trouble.isPresent()) {
      Path kept =
          Files.createDirectories(folder.resolve(KEPT))
              .resolve(System.currentTimeMillis() + "-" + imageName(loan));
      Files.move(image, kept);
      LOG.error(
          "{}: the image of {} is kept as {}, because {}",
          host,
          loan.volser(),
          kept,
          trouble.get());
    }
    boolean unchanged = Objects.equals(loan.generation(), volumes.get(loan.volser()).generation());
    boolean unused = trouble.isEmpty() && loan.labels() != null && hasOnlyOurLabel(loan);
    release();
    // The note goes last, so that a crash here has the rest repeated.
    Files.deleteIfExists(image);
    if (unused && !volumes.get(loan.volser()).writeProtected()) {
      volumes.scratch(loan.volser(), false);
    }
    Files.delete(note());
    known = null;
    LOG.info("{}: {} is back{}", host, loan.volser(), unused ? ", unused" : "");
    return trouble.isPresent() ? Outcome.KEPT : unchanged ? Outcome.UNCHANGED : Outcome.WRITTEN;
  }

  private boolean hasOnlyOurLabel(ImageLoan loan) throws IOException {
    Volume volume = volumes.get(loan.volser());
    if (volume.generation() == null || volume.blocks() > 2 || volume.tapeMarks() > 1) {
      return false;
    }
    ByteArrayOutputStream found = new ByteArrayOutputStream();
    copy(mount(loan), new ImageWriter(ImageFormat.AWS, found));
    ByteArrayOutputStream fresh = new ByteArrayOutputStream();
    ImageWriter writer = new ImageWriter(ImageFormat.AWS, fresh);
    initialise(loan, writer);
    writer.finish();
    return Arrays.equals(found.toByteArray(), fresh.toByteArray());
  }
}
