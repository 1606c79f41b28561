package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.TapePosition;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Finds the file that has a place on a tape. It keeps one segment open, and the next too while the
 * tape streams.
 */
final class LayoutFiles implements AutoCloseable {
  /**
   * The part of a tape that one file has.
   *
   * @param end where the tape leaves the file, which may be before its last frame
   * @param piece its place among the pieces of its segment
   */
  record Part(FrameSource source, int frames, TapePosition start, TapePosition end, int piece) {}

  /** A segment, and the place of its extent. */
  private record Opened(int extent, Segment segment, SegmentAccess access) {}

  private final PieceFolder folder;
  private final BaseGeneration origin;
  private final Layout layout;
  private @Nullable Opened current;
  private @Nullable Opened next;
  private List<Piece> pieces = List.of();

  LayoutFiles(PieceFolder folder, BaseGeneration origin, Layout layout) {
    this.folder = folder;
    this.origin = origin;
    this.layout = layout;
  }

  Layout layout() {
    return layout;
  }

  /**
   * The caller has closed the part that it had. {@code streaming} says that it has read that to its
   * end.
   */
  Part open(Measure measure, long value, boolean streaming) throws IOException {
    TapePosition shared = Extent.endOf(layout.extents());
    if (value >= measure.of(shared)) {
      close();
      pieces = layout.pieces();
      return openPiece(measure, value, shared, layout.end());
    }
    Opened in = enter(measure, value, streaming);
    pieces = in.access().pieces();
    Segment segment = in.segment();
    return pieces.isEmpty()
        ? new Part(
            new StoredFrames(folder, segment, in.access()),
            segment.frames(),
            segment.start(),
            endOf(in),
            0)
        : openPiece(measure, value, segment.start(), endOf(in));
  }

  private Part openPiece(Measure measure, long value, TapePosition start, TapePosition limit)
      throws IOException {
    int place = measure.firstBeyond(value, pieces, Piece::end);
    Piece piece = pieces.get(place);
    return new Part(
        new PieceFile(folder, piece.file()),
        piece.frames(),
        place == 0 ? start : pieces.get(place - 1).end(),
        earlier(piece.end(), limit),
        place);
  }

  private TapePosition endOf(Opened opened) {
    return earlier(opened.segment().end(), layout.extents().get(opened.extent()).end());
  }

  private static TapePosition earlier(TapePosition one, TapePosition other) {
    return one.block() <= other.block() ? one : other;
  }

  private boolean has(@Nullable Opened opened, Measure measure, long value) {
    return opened != null && measure.isBetween(value, opened.segment().start(), endOf(opened));
  }

  private Opened enter(Measure measure, long value, boolean streaming) {
    if (has(current, measure, value)) {
      return requireNonNull(current);
    }
    Opened ready = null;
    if (has(next, measure, value)) {
      ready = next;
      next = null;
    }
    close();
    Opened entered = ready != null ? ready : openSegment(measure, value);
    current = entered;
    long following = endOf(entered).block();
    if (streaming && following < Extent.endOf(layout.extents()).block()) {
      entered.access().expect(0);
      try {
        next = openSegment(Measure.BLOCK, following);
        next.access().expect(0);
      } catch (CapstanException toldWhenItIsRead) {
        closeNext();
      }
    }
    return entered;
  }

  private Opened openSegment(Measure measure, long value) {
    int extent = measure.firstBeyond(value, layout.extents(), Extent::end);
    Segment segment = origin.find(layout.extents().get(extent), measure, value);
    return new Opened(extent, segment, origin.open(segment));
  }

  /** The segment that has this block; empty if it is in the one that is being written. */
  Optional<Segment> segmentOf(long block) {
    List<Extent> extents = layout.extents();
    if (block >= Extent.endOf(extents).block()) {
      return Optional.empty();
    }
    return Optional.of(
        has(current, Measure.BLOCK, block)
            ? requireNonNull(current).segment()
            : origin.find(
                extents.get(Measure.BLOCK.firstBeyond(block, extents, Extent::end)),
                Measure.BLOCK,
                block));
  }

  /** The tape before a frame of the part that is open. */
  Layout before(Part part, int frame, PieceFile.Entry entry) throws IOException {
    TapePosition at = entry.descriptor().start();
    long inFile = entry.offset() - part.source().header().length();
    List<Piece> earlier = pieces.subList(0, part.piece());
    if (current == null) {
      Layout whole = new Layout(layout.extents(), List.copyOf(earlier));
      return frame == 0
          ? whole
          : whole.then(new Piece(pieces.get(part.piece()).file(), frame, at, inFile));
    }
    long used = inFile + earlier.stream().mapToLong(Piece::storedBytes).sum();
    List<Extent> extents = new ArrayList<>(layout.extents().subList(0, current.extent()));
    Extent in = layout.extents().get(current.extent());
    if (used > 0) {
      extents.add(in.cut(current.segment(), at, used));
    } else if (!current.segment().id().equals(in.first())) {
      extents.add(in.upTo(origin.find(in, Measure.BLOCK, at.block() - 1)));
    }
    return new Layout(List.copyOf(extents), List.of());
  }

  /** Has the open segment's cached data replaced. False if what is open is still being written. */
  boolean repair(String problem) {
    if (current != null && !pieces.isEmpty()) {
      current.access().repair(problem);
    } else if (current != null) {
      close();
      return true;
    }
    return current != null;
  }

  private void closeNext() {
    if (next != null) {
      next.access().close();
      next = null;
    }
  }

  @Override
  public void close() {
    closeNext();
    if (current != null) {
      current.access().close();
      current = null;
    }
  }
}
