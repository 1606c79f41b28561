package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A generation that is being written. It never changes a byte that its parent or a sync point
 * needs: each write that is not at the end starts a new piece, which takes over when it is synced.
 * Its pieces make a segment, which its owner takes over when it is full.
 */
final class GenerationDraft {
  private static final Logger LOG = LoggerFactory.getLogger(GenerationDraft.class);

  private final PieceFolder folder;
  private final GenerationIdentity identity;
  private final Compression compression;
  private final CacheAccount space;
  private final DraftOwner owner;
  private @Nullable Layout synced;
  private Layout before = Layout.BLANK;
  private @Nullable FrameAppender appender;
  private int nextPiece;

  /** Whether the newest piece has been synced, and so has taken over. */
  private boolean switched;

  /** Set from the end of a segment until its owner has it. Its files must not change meanwhile. */
  private boolean handingOver;

  private int lastChunk;

  GenerationDraft(
      PieceFolder folder,
      GenerationIdentity identity,
      Compression compression,
      CacheAccount space,
      DraftOwner owner) {
    this.folder = folder;
    this.identity = identity;
    this.compression = compression;
    this.space = space;
    this.owner = owner;
  }

  /** The tape at its last sync point; null before the first. */
  @Nullable Layout synced() {
    return synced;
  }

  /** Where the segment starts that is being written. */
  TapePosition segmentStart() {
    return Extent.endOf(before.extents());
  }

  /** What writes at the end of the tape, if a piece is open there. */
  @Nullable FrameAppender appender() {
    return appender;
  }

  /**
   * Starts a new piece, which counts once it has reached {@code cutAt}. All that was written before
   * must be synced.
   */
  FrameAppender splice(OverwriteCut cut, long cutAt) throws IOException {
    if (appender != null && !switched) {
      rollBack();
    }
    closeAppender();

    before = cut.before();
    List<Piece> pieces = before.pieces();
    int previous =
        pieces.isEmpty()
            ? VolumeFileHeader.NO_PIECE
            : PieceFolder.pieceNumber(identity, pieces.get(pieces.size() - 1).file());

    VolumeFileHeader header =
        VolumeFileHeader.ofPiece(identity, before.extents(), before.end(), previous, cutAt);
    switched = false;
    return open(nextPiece++, header, cut);
  }

  private FrameAppender open(int piece, VolumeFileHeader header, OverwriteCut cut)
      throws IOException {
    appender =
        new FrameAppender(
            new PieceWriter(
                folder, PieceFolder.pieceName(identity, piece), header, compression, space),
            folder.frames(),
            space,
            cut,
            owner::frameEnded);
    return appender;
  }

  void sync() throws IOException {
    Piece written = requireNonNull(appender).sync();
    Layout replaced = synced;
    synced = before.then(written);
    if (!switched && replaced != null) {
      reclaim(replaced.pieces());
    }
    switched = true;
  }

  /** Ends the segment, all of which must be synced. {@link #handOver} has to follow. */
  void endSegment() throws IOException {
    lastChunk = requireNonNull(appender).lastChunk();
    handingOver = true;
    closeAppender();
  }

  /**
   * Gives the owner the segment that has ended, if there is one. The next one's file is made first,
   * so that a draft without a file has lost it.
   */
  void handOver() throws IOException {
    if (handingOver) {
      Layout full = requireNonNull(synced);
      GenerationId id = SegmentIds.ofPiece(identity, full.pieces().get(full.pieces().size() - 1));
      owner.intend(PieceFolder.pieceName(identity, nextPiece));
      Layout next =
          DraftRecovery.emptyAfter(
              folder, identity, Extent.append(full.extents(), Segment.of(id, full)), nextPiece);
      owner.add(id, full);
      // A write anywhere else takes a later number, so only the last segment of a run is ever cut.
      nextPiece++;
      synced = next;
      before = new Layout(next.extents(), List.of());
      handingOver = false;
    }
  }

  /** Goes on in the file that {@link #handOver} has just made. */
  FrameAppender startSegment() throws IOException {
    return open(
        nextPiece - 1,
        VolumeFileHeader.ofPiece(
            identity,
            before.extents(),
            before.end(),
            VolumeFileHeader.NO_PIECE,
            before.end().block()),
        new OverwriteCut(before, lastChunk));
  }

  /** The tape at its last sync point. */
  Optional<Layout> close() {
    rollBack();
    if (handingOver) {
      free(
          () -> {
            folder.delete(PieceFolder.pieceName(identity, nextPiece));
            return 0L;
          });
    }
    return Optional.ofNullable(synced);
  }

  /** Frees what this generation wrote and has now cut off. */
  private void reclaim(List<Piece> replaced) {
    List<Piece> kept = before.pieces();
    for (int i = Math.max(kept.size() - 1, 0); i < replaced.size(); i++) {
      Piece old = replaced.get(i);
      if (i >= kept.size()) {
        free(() -> folder.delete(old.file()));
      } else if (!kept.get(i).equals(old)) {
        Piece shorter = kept.get(i);
        free(() -> folder.trim(shorter));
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
      List<Piece> kept = requireNonNull(synced).pieces();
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
}
