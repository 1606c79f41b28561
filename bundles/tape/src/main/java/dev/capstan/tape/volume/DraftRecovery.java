package dev.capstan.tape.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds what a generation had written when its writer stopped without closing it. */
public final class DraftRecovery {
  private final PieceFolder folder;
  private final GenerationIdentity identity;
  private final List<Extent> recorded;
  private final Supplier<List<Piece>> parent;

  /**
   * For one generation.
   *
   * @param recorded its tape up to the end of the latest segment that its owner took over; empty if
   *     there is none
   * @param parent the pieces of the generation that it started from. Only the files of release 0.1
   *     need them
   */
  public DraftRecovery(
      PieceFolder folder,
      GenerationIdentity identity,
      List<Extent> recorded,
      Supplier<List<Piece>> parent) {
    this.folder = folder;
    this.identity = identity;
    this.recorded = recorded;
    this.parent = parent;
  }

  /**
   * Returns a prefix of what was written, at least to the last sync point, and makes it durable.
   * Empty means that no write took effect, or with recorded segments that its files are lost. Safe
   * to repeat.
   */
  public Optional<Layout> recover() {
    try {
      List<String> files = files();
      Optional<Layout> found = find(files);
      // An old catalog has not recorded every segment, and their files must stay.
      int first = found.map(layout -> firstPieceAfter(layout.extents())).orElse(0);
      settle(
          files.stream().filter(file -> PieceFolder.pieceNumber(identity, file) >= first).toList(),
          found.map(Layout::pieces).orElse(List.of()));
      return found;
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

  /** Writes a last segment with no frames, durably, as the generation's piece of that number. */
  public static Layout emptyAfter(
      PieceFolder folder, GenerationIdentity identity, List<Extent> extents, int number)
      throws IOException {
    TapePosition end = Extent.endOf(extents);
    Piece piece = new Piece(PieceFolder.pieceName(identity, number), 0, end, 0);
    try (FileChannel data =
        folder.openData(piece.file(), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {

      PieceFolder.writeFully(
          data,
          VolumeFileHeader.ofPiece(identity, extents, end, VolumeFileHeader.NO_PIECE, end.block())
              .encode(),
          0);
      data.force(false);
    }
    folder.syncNames();
    return new Layout(extents, List.of(piece));
  }

  /** Like {@link #recover}, but it cuts and deletes nothing. */
  public Optional<Layout> find() throws IOException {
    return find(files());
  }

  /** A segment is numbered as its last piece, and no earlier piece counts once it is recorded. */
  private int firstPieceAfter(List<Extent> extents) {
    return extents.isEmpty() || !isOwn(extents.get(extents.size() - 1).last())
        ? 0
        : (int) SegmentIds.number(extents.get(extents.size() - 1).last()) + 1;
  }

  private boolean isOwn(GenerationId segment) {
    return SegmentIds.numbered(identity.generation(), SegmentIds.number(segment)).equals(segment);
  }

  /**
   * One of the generation's numbered segments, if its files are there and are good to their last
   * byte.
   */
  public Optional<Layout> findSegment(GenerationId id) throws IOException {
    Optional<Layout> found =
        isOwn(id)
            ? find(List.of(PieceFolder.pieceName(identity, (int) SegmentIds.number(id))))
            : Optional.empty();
    if (found.isEmpty()) {
      return found;
    }
    Piece last = found.get().pieces().get(found.get().pieces().size() - 1);
    try (PieceFile file = new PieceFile(folder, last.file())) {
      return last.frames() > 0 && file.endsWith(last) ? found : Optional.empty();
    }
  }

  private List<String> files() throws IOException {
    return folder.filesOf(identity).stream()
        .filter(file -> PieceFolder.pieceNumber(identity, file) >= firstPieceAfter(recorded))
        .toList();
  }

  private Optional<Layout> find(List<String> files) throws IOException {
    for (String file : files) {
      ScannedFrames latest = folder.has(file) ? scanLatest(file) : null;
      if (latest != null) {
        return Optional.of(chain(latest));
      }
    }
    return Optional.empty();
  }

  private void settle(List<String> files, List<Piece> pieces) throws IOException {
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

  /** Follows the pieces back to the start of their segment. All but the latest were synced. */
  private Layout chain(ScannedFrames latest) throws IOException {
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
    if (header.isSegment() || header.start().block() == 0) {
      return new Layout(header.before(), List.copyOf(pieces));
    }
    return new Layout(
        List.of(), Stream.concat(parentUpTo(header.start()).stream(), pieces.stream()).toList());
  }

  /** The frames of its parent that a file of release 0.1 follows. */
  private List<Piece> parentUpTo(TapePosition at) throws IOException {
    List<Piece> pieces = new ArrayList<>();
    for (Piece piece : parent.get()) {
      if (piece.end().block() <= at.block()) {
        pieces.add(piece);
      } else if (Piece.endOf(pieces).block() < at.block()) {
        try (PieceFile file = new PieceFile(folder, piece.file())) {
          pieces.add(file.scan(at.block()));
        }
      }
    }
    if (!Piece.endOf(pieces).equals(at)) {
      throw new DamagedImageException(0, "a frame of its parent is missing or fails its check");
    }
    return pieces;
  }
}
