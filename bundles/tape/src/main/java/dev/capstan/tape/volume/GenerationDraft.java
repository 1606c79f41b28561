package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A generation that is being written. It never changes a byte that its parent or a sync point
 * needs: each write that is not at the end starts a new piece, which takes over when it is synced.
 */
final class GenerationDraft implements Origin {
  private static final Logger LOG = LoggerFactory.getLogger(GenerationDraft.class);

  private final PieceFolder folder;
  private final Identity identity;
  private final Compression compression;
  private final Space space;
  private @Nullable List<Piece> synced;
  private List<Piece> before = List.of();
  private @Nullable FrameAppender appender;
  private int nextPiece;
  private boolean switched;

  GenerationDraft(PieceFolder folder, Identity identity, Compression compression, Space space) {
    this.folder = folder;
    this.identity = identity;
    this.compression = compression;
    this.space = space;
  }

  /** The tape at its last sync point; null before the first. */
  @Nullable List<Piece> synced() {
    return synced;
  }

  /** What this generation's own files contain up to the last sync point. */
  long syncedBytes() {
    return requireNonNullElse(synced, List.<Piece>of()).stream()
        .filter(
            piece -> PieceFolder.pieceNumber(identity, piece.file()) != VolumeFileHeader.NO_PIECE)
        .mapToLong(Piece::storedBytes)
        .sum();
  }

  /** What writes at the end of the tape, if a piece is open there. */
  @Nullable FrameAppender appender() {
    return appender;
  }

  /** Starts a new piece. All that was written before must be synced. */
  FrameAppender splice(OverwriteCut cut) throws IOException {
    closeAppender();
    before = cut.before();
    int previous =
        before.isEmpty()
            ? VolumeFileHeader.NO_PIECE
            : PieceFolder.pieceNumber(identity, before.get(before.size() - 1).file());
    VolumeFileHeader header =
        new VolumeFileHeader(
            identity,
            cut.frameStart(),
            previous,
            cut.at().block(),
            List.of(new VolumeFileHeader.Writer(cut.frameStart().block(), identity.generation())));
    switched = false;
    String name = PieceFolder.pieceName(identity, nextPiece++);
    appender =
        new FrameAppender(
            new PieceWriter(folder, name, header, compression, space), folder.frames(), space, cut);
    return appender;
  }

  void sync() throws IOException {
    Piece written = requireNonNull(appender).sync();
    List<Piece> replaced = synced;
    synced = Stream.concat(before.stream(), Stream.of(written)).toList();
    if (!switched && replaced != null) {
      reclaim(replaced);
    }
    switched = true;
  }

  /** Frees what this generation wrote and has now cut off. */
  private void reclaim(List<Piece> replaced) {
    for (int i = Math.max(before.size() - 1, 0); i < replaced.size(); i++) {
      Piece old = replaced.get(i);
      if (PieceFolder.pieceNumber(identity, old.file()) != VolumeFileHeader.NO_PIECE) {
        if (i >= before.size()) {
          free(() -> folder.delete(old.file()));
        } else if (!before.get(i).equals(old)) {
          Piece shorter = before.get(i);
          free(() -> folder.trim(shorter));
        }
      }
    }
  }

  /** Drops all that came after the last sync point, and closes the open piece. */
  void rollBack() {
    free(
        () -> {
          closeAppender();
          return 0L;
        });
    if (switched) {
      List<Piece> kept = requireNonNull(synced);
      free(() -> folder.trim(kept.get(kept.size() - 1)));
    } else if (nextPiece > 0) {
      free(() -> folder.delete(PieceFolder.pieceName(identity, nextPiece - 1)));
    }
  }

  /** Runs a clean-up that returns the bytes freed. If it fails, only disk space is lost. */
  private void free(Callable<Long> cleanUp) {
    try {
      space.adjust(-cleanUp.call());
    } catch (Exception e) {
      LOG.warn("Could not free unused cache space of {}: {}", identity.volser(), e.toString());
    }
  }

  private void closeAppender() throws IOException {
    FrameAppender open = appender;
    appender = null;
    if (open != null) {
      open.close();
    }
  }

  @Override
  public List<Piece> load() {
    return requireNonNull(synced);
  }

  @Override
  public List<Piece> repair(List<Piece> damaged, String problem) {
    throw new CapstanException(
        CapstanException.Reason.DAMAGED,
        identity.volser()
            + " is "
            + problem
            + " in the cache, and what this mount wrote has no copy yet; check the cache's disk");
  }
}
