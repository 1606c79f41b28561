package dev.capstan.host.folder;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.api.MissingCopyException;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.folder.Inbox;
import dev.capstan.support.text.ImageNames;
import dev.capstan.support.text.TransferSummary;
import dev.capstan.tape.Images;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.TapeSurvey;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Imports a folder's complete files. A file moves to done only when its volume is durable and has
 * the copies that {@code beforeUnload} demands. No file is ever deleted.
 */
final class FolderImports {
  private static final String RECEIPT = ".txt";
  private static final Duration FIRST_PAUSE = Duration.ofSeconds(4);
  private static final Duration LONGEST_PAUSE = Duration.ofMinutes(5);

  /**
   * What needs an operator.
   *
   * @param waiting a file that failed and will be tried again, with the cause
   */
  record Backlog(long refused, @Nullable String waiting) {
    static final Backlog NONE = new Backlog(0, null);
  }

  /** {@code takenAs} is the volume that has it already, and lacks only a copy. */
  private record Failure(String cause, Duration pause, Instant next, @Nullable Volser takenAs) {}

  private final String name;
  private final Inbox inbox;
  private final boolean marker;
  private final int settleSeconds;
  private final Volumes volumes;
  private final Access access;
  private final InstantSource clock;
  private final Map<Path, Failure> failures = new LinkedHashMap<>();

  FolderImports(
      String name,
      Inbox inbox,
      boolean marker,
      int settleSeconds,
      Volumes volumes,
      Access access,
      InstantSource clock) {
    this.name = name;
    this.inbox = inbox;
    this.marker = marker;
    this.settleSeconds = settleSeconds;
    this.volumes = volumes;
    this.access = access;
    this.clock = clock;
  }

  /** One pass. Of several nodes that watch a folder, the one with its lock makes it. */
  void run(Consumer<Backlog> report) throws IOException {
    List<Path> files = inbox.files();
    failures.keySet().retainAll(Set.copyOf(files));
    report.accept(backlog());
    for (Path file : files) {
      try {
        if (isDue(file)) {
          takeLocked(file);
          report.accept(backlog());
        }
      } catch (NoSuchFileException gone) {
        failures.remove(file);
      }
    }
  }

  private boolean isDue(Path file) throws IOException {
    Failure earlier = failures.get(file);
    return inbox.isComplete(file, marker, settleSeconds)
        && (earlier == null || !clock.instant().isBefore(earlier.next()));
  }

  private void takeLocked(Path file) throws IOException {
    try (FileChannel lockFile =
            FileChannel.open(
                inbox.folder().resolve(".lock"),
                StandardOpenOption.CREATE,
                StandardOpenOption.WRITE,
                LinkOption.NOFOLLOW_LINKS);
        FileLock lock = lockFile.tryLock()) {
      if (lock != null && !inbox.hasChanged(file)) {
        take(file);
      }
    }
  }

  private Backlog backlog() throws IOException {
    Path refused = inbox.folder().resolve(Inbox.REFUSED);
    long count = 0;
    if (Files.isDirectory(refused)) {
      try (Stream<Path> all = Files.list(refused)) {
        count = all.filter(file -> Files.exists(receiptOf(file))).count();
      }
    }
    return new Backlog(
        count,
        failures.entrySet().stream()
            .map(
                each ->
                    each.getKey().getFileName() + " is not yet stored: " + each.getValue().cause())
            .findFirst()
            .orElse(null));
  }

  private void take(Path file) throws IOException {
    Failure earlier = failures.get(file);
    Volser takenAs = earlier == null ? null : earlier.takenAs();
    try {
      Volumes.Imported imported = store(file, takenAs);
      takenAs = imported.volume().volser();
      List<String> outcome = new ArrayList<>(List.of(TransferSummary.summary(imported.volume())));
      imported.warnings().forEach(warning -> outcome.add("Warning: " + warning));
      if (!inbox.hasChanged(file)) {
        putAway(file, Inbox.DONE, outcome);
      }
    } catch (MissingCopyException e) {
      postpone(file, e.getMessage(), e.volsers().get(0));
    } catch (CapstanException e) {
      boolean forGood =
          switch (e.reason()) {
            case BAD_IMAGE,
                BAD_DATA,
                CONFLICT,
                WRITE_PROTECTED,
                WRITE_ONCE,
                FORBIDDEN,
                END_OF_TAPE ->
                true;
            default -> false;
          };
      if (forGood && takenAs == null && !inbox.hasChanged(file)) {
        putAway(file, Inbox.REFUSED, List.of(e.getMessage()));
      } else {
        postpone(file, e.getMessage(), takenAs);
      }
    } catch (IOException e) {
      postpone(file, "it cannot be read or moved (" + e + ")", takenAs);
    }
  }

  private Volumes.Imported store(Path file, @Nullable Volser takenAs) throws IOException {
    if (Files.isSymbolicLink(file)) {
      throw new CapstanException(
          CapstanException.Reason.FORBIDDEN, "a link is not followed; send the file itself");
    }
    if (Files.size(file) == 0) {
      throw new CapstanException(
          CapstanException.Reason.BAD_IMAGE, "the file is empty; send it again");
    }
    Optional<Volser> named = ImageNames.volserOf(file.getFileName().toString());
    Volser known = takenAs == null ? notedVolser(file) : takenAs;
    Optional<Volume> stored = known == null ? Optional.empty() : sameAs(file, Optional.of(known));
    if (stored.isEmpty()) {
      try (InputStream in = new UnchangedFile(file, inbox)) {
        return volumes.importImage(
            in, new Volumes.ImportOptions(named.orElse(null), null, false, !marker));
      } catch (CapstanException e) {
        // The site may have stopped between the import and the move.
        stored =
            e.reason() == CapstanException.Reason.CONFLICT && !(e instanceof MissingCopyException)
                ? sameAs(file, named)
                : stored;
        if (stored.isEmpty()) {
          throw e;
        }
      }
    }
    return new Volumes.Imported(withCopies(stored.get().volser()), List.of());
  }

  private Volume withCopies(Volser volser) {
    try {
      return volumes.migrate(volser, Progress.NONE);
    } catch (CapstanException e) {
      throw new MissingCopyException(
          List.of(volser), volser + " has it, but lacks a copy: " + e.getMessage(), e);
    }
  }

  /** The private volume of this volser, or else of the label's, if it is the same tape. */
  private Optional<Volume> sameAs(Path file, Optional<Volser> volser) throws IOException {
    TapeSurvey survey = new TapeSurvey();
    try (InputStream in = new UnchangedFile(file, inbox)) {
      ImageReader image = Images.open(in);
      for (boolean more = true; more; ) {
        more = image.next(survey);
      }
    } catch (DamagedImageException | CapstanException e) {
      return Optional.empty();
    }
    return volser
        .or(() -> Optional.ofNullable(survey.volser()).filter(Volser::isValid).map(Volser::new))
        .map(volumes::get)
        .filter(
            volume ->
                volume.state() == Volume.State.PRIVATE && survey.digest().equals(volume.digest()));
  }

  private void postpone(Path file, String cause, @Nullable Volser takenAs) throws IOException {
    Failure earlier = failures.get(file);
    Duration pause =
        earlier == null
            ? FIRST_PAUSE
            : Collections.min(List.of(earlier.pause().multipliedBy(2), LONGEST_PAUSE));
    failures.put(file, new Failure(cause, pause, clock.instant().plus(pause), takenAs));
    if (earlier == null && !Thread.currentThread().isInterrupted()) {
      record(file, cause);
    }
    if (takenAs != null) {
      Files.deleteIfExists(noteOf(file));
      Files.writeString(noteOf(file), takenAs.value(), StandardOpenOption.CREATE_NEW);
    }
  }

  /** Tells other nodes, and this one after a restart, which volume has a file that waits. */
  private static Path noteOf(Path file) {
    return file.resolveSibling("." + file.getFileName() + ".volser");
  }

  /** It may be that of an earlier file of this name, so it counts only if the digests agree. */
  private static @Nullable Volser notedVolser(Path file) throws IOException {
    if (!Files.isRegularFile(noteOf(file), LinkOption.NOFOLLOW_LINKS)) {
      return null;
    }
    try (InputStream in = Files.newInputStream(noteOf(file))) {
      String text = new String(in.readNBytes(16), US_ASCII);
      return Volser.isValid(text) ? new Volser(text) : null;
    }
  }

  private void putAway(Path file, String where, List<String> outcome) throws IOException {
    Files.write(receiptOf(inbox.putAway(file, where)), outcome, StandardOpenOption.CREATE_NEW);
    failures.remove(file);
    record(file, String.join("; ", outcome));
    if (Files.exists(noteOf(file))) {
      Files.delete(noteOf(file));
    }
  }

  private void record(Path file, String outcome) {
    access.record(
        "folder " + name, inbox.folder().toString(), "import " + file.getFileName(), outcome);
  }

  private static Path receiptOf(Path file) {
    return file.resolveSibling(file.getFileName() + RECEIPT);
  }
}
