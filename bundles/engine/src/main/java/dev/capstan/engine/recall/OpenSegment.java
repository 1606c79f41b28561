package dev.capstan.engine.recall;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Progress;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.Segment;
import dev.capstan.tape.volume.SegmentAccess;
import dev.capstan.tape.volume.SegmentIds;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One reader's use of a segment. Read from its start, a segment near the start of its tape is
 * recalled at the reader's pace. Read from elsewhere, or where the cache has no room for it, only
 * the frames that are asked for are fetched.
 */
final class OpenSegment implements SegmentAccess {
  /** So many frames are waited for rather than fetched twice. */
  private static final int NEAR = 8;

  /**
   * Only so much of a tape enters the cache by being read. More would hold a host to the speed of
   * the cache's disk, and push out much that is used more often.
   */
  private static final long CACHED_BY_READING = 256 << 20;

  private final Segment segment;
  private final Catalog catalog;
  private final Recalls recalls;
  private final SegmentLoader loader;
  private final Waiting waiting;
  private final Cache.Pin pin;
  private List<Piece> given = List.of();
  private List<Piece> damaged = List.of();
  private @Nullable Recall recall;
  private @Nullable CopySource source;
  private @Nullable Boolean slow;

  /** Whether a recall has proved to be of no use to this reader. */
  private boolean declined;

  OpenSegment(
      Segment segment, Catalog catalog, Recalls recalls, Waiting waiting, Progress progress) {
    this.segment = segment;
    this.catalog = catalog;
    this.recalls = recalls;
    this.waiting = waiting;
    loader = recalls.segment(segment.id(), waiting, progress);
    pin = recalls.cache().pin(segment.id(), true);
  }

  @Override
  public List<Piece> pieces() {
    given = loader.cached(damaged).orElse(List.of());
    if (given.isEmpty()) {
      loader.awaitCopyFromElsewhere();
    } else if (segment.storedBefore() > 0 || SegmentIds.isNumbered(segment.id())) {
      recalls.cache().touch(segment.id());
    }
    return given;
  }

  @Override
  public void repair(String problem) {
    damaged = given;
    try {
      loader.repair(damaged, problem);
    } catch (CapstanException e) {
      if (e.reason() != Reason.NO_SPACE) {
        damaged = List.of();
        throw e;
      }
    }
  }

  private CopySource source() {
    if (source == null) {
      source =
          recalls.source(
              catalog.read(tables -> tables.generations().get(segment.id())), List.of(), waiting);
    }
    return source;
  }

  private boolean isSlow() {
    if (slow == null) {
      slow = source().isSlowToReach();
    }
    return slow;
  }

  @Override
  public boolean isReadWhole() {
    return segment.storedBytes() <= Recall.SMALL || isSlow();
  }

  /** The recall to follow, which is started if that frame calls for one. */
  private @Nullable Recall recallFor(int frame) {
    if (recall == null
        && !declined
        && ((frame == 0 && segment.storedBefore() + segment.storedBytes() <= CACHED_BY_READING)
            || isReadWhole())) {
      recall =
          recalls.cache().suits(segment.storedBytes())
              ? recalls
                  .join(
                      segment.id(),
                      damaged,
                      List.of(),
                      isSlow() ? Recall.Need.WHOLE_IF_ROOM : Recall.Need.AS_READ)
                  .orElse(null)
              : null;
      declined = recall == null;
    }
    return recall == null || (frame > recall.landed() + NEAR && !isReadWhole()) ? null : recall;
  }

  /**
   * Waits for the whole if that is asked for, and for the first frame if it is slow to reach. So a
   * volume that cannot be read fails its mount.
   */
  void start(boolean whole) {
    if (pieces().isEmpty() && (whole || isSlow())) {
      Recall running = recallFor(0);
      if (running != null) {
        loader.await(running, each -> !whole && each.landed() > 0);
      }
    }
  }

  @Override
  public Optional<Piece> awaitFrame(int frame) {
    Recall running = recallFor(frame);
    if (running == null) {
      return Optional.empty();
    }
    running.want(frame);
    // A tape's last frame waits for the recall's end, which checks the digest.
    boolean last = frame == segment.frames() - 1 && !SegmentIds.isNumbered(segment.id());
    try {
      loader.await(running, each -> !last && each.landed() > frame);
    } catch (CapstanException e) {
      leave();
      if (e.reason() == Reason.UNAVAILABLE || e.reason() == Reason.CANCELLED) {
        throw e;
      }
    }
    if (running.hasFailed()) {
      leave();
      declined = true;
      return Optional.empty();
    }
    return Optional.of(running.landedPiece());
  }

  @Override
  public int expect(int frame) {
    Recall running =
        recall == null
                && frame == 0
                && !declined
                && loader.cached(damaged).isEmpty()
                && source().hasCopies()
            ? recallFor(0)
            : recall;
    if (running == null || running.hasFailed() || frame > running.landed() + NEAR) {
      return 0;
    }
    running.want(frame == 0 ? NEAR : frame);
    return running.landed();
  }

  @Override
  public <T> T read(long offset, long length, Reading<T> reading) {
    try {
      return source().read(offset, length, reading);
    } finally {
      waiting.setReason(null);
    }
  }

  private void leave() {
    if (recall != null) {
      recalls.leave(recall);
      recall = null;
    }
  }

  @Override
  public void close() {
    try (pin) {
      leave();
      if (source != null) {
        source.close();
        source.event().ifPresent(recalls.events()::record);
      }
    }
  }
}
