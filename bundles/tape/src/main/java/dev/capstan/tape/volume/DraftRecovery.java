package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds what a generation had written when its writer stopped without closing it. */
public final class DraftRecovery {
  private final PieceFolder folder;
  private final Identity identity;

  private DraftRecovery(PieceFolder folder, Identity identity) {
    this.folder = folder;
    this.identity = identity;
  }

  /**
   * Returns a prefix of what was written, at least to the last sync point, and makes it durable.
   * Empty means that no write took effect. Safe to repeat.
   *
   * @param parent the pieces of the generation that it started from; asked for only if needed
   */
  public static Optional<List<Piece>> recover(
      PieceFolder folder, Identity identity, Origin parent) {
    try {
      return new DraftRecovery(folder, identity).recover(parent);
    } catch (DamagedImageException e) {
      throw new CapstanException(
          CapstanException.Reason.DAMAGED,
          "what was last written to "
              + identity.volser()
              + " is "
              + e.getMessage()
              + "; its files in the cache are untouched, for 'capstan image convert --salvage'",
          e);
    } catch (IOException e) {
      throw folder.failure("recover " + identity.volser() + " in", e);
    }
  }

  /**
   * Like {@link #recover}, but it cuts and deletes nothing. No pieces means that nothing was found.
   */
  public static List<Piece> find(PieceFolder folder, Identity identity, Origin parent)
      throws IOException {
    return new DraftRecovery(folder, identity).find(folder.filesOf(identity), parent);
  }

  private List<Piece> find(List<String> files, Origin parent) throws IOException {
    for (String file : files) {
      ScannedFrames latest = scanLatest(file);
      if (latest != null) {
        return chain(latest, parent);
      }
    }
    return List.of();
  }

  private Optional<List<Piece>> recover(Origin parent) throws IOException {
    List<String> files = folder.filesOf(identity);
    List<Piece> pieces = find(files, parent);
    Map<String, Piece> live =
        pieces.stream().collect(Collectors.toMap(Piece::file, piece -> piece));
    for (String file : files) {
      Piece piece = live.get(file);
      if (piece == null) {
        folder.delete(file);
      } else {
        folder.trim(piece);
        // After a mere process crash, the unsynced part is still only in memory.
        try (FileChannel data = folder.openData(file, StandardOpenOption.WRITE)) {
          data.force(false);
        }
      }
    }
    folder.syncNames();
    return pieces.isEmpty() ? Optional.empty() : Optional.of(pieces);
  }

  private record ScannedFrames(VolumeFileHeader header, Piece piece) {}

  /** Null if the piece never took over, because its header or its cut frame is torn. */
  private @Nullable ScannedFrames scanLatest(String file) throws IOException {
    try {
      ScannedFrames scanned = scan(file, Long.MAX_VALUE);
      return scanned.piece().end().block() >= scanned.header().cutAt() ? scanned : null;
    } catch (DamagedImageException torn) {
      return null;
    }
  }

  private ScannedFrames scan(String file, long untilBlock) throws IOException {
    try (PieceFile piece = new PieceFile(folder, file)) {
      if (!piece.header().identity().generation().equals(identity.generation())) {
        throw new DamagedImageException(0, "the file belongs to another generation");
      }
      return new ScannedFrames(piece.header(), piece.scan(untilBlock));
    }
  }

  /** Follows the pieces back to the start of the tape. All but the latest were synced. */
  private List<Piece> chain(ScannedFrames latest, Origin parent) throws IOException {
    Deque<Piece> pieces = new ArrayDeque<>(List.of(latest.piece()));
    VolumeFileHeader header = latest.header();
    while (header.previous() != VolumeFileHeader.NO_PIECE) {
      ScannedFrames earlier =
          scan(PieceFolder.pieceName(identity, header.previous()), header.start().block());
      if (!earlier.piece().end().equals(header.start())) {
        throw new DamagedImageException(
            earlier.header().length() + earlier.piece().storedBytes(),
            "a frame of " + earlier.piece().file() + " is missing or fails its check");
      }
      pieces.addFirst(earlier.piece());
      header = earlier.header();
    }
    if (header.start().block() == 0) {
      return List.copyOf(pieces);
    }
    try (VolumeReader reader = new VolumeReader(folder, parent)) {
      return Stream.concat(reader.cut(header.start()).before().stream(), pieces.stream()).toList();
    }
  }
}
