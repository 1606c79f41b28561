package dev.capstan.engine.recall;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.tape.volume.BaseGeneration;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.Measure;
import dev.capstan.tape.volume.Segment;
import dev.capstan.tape.volume.SegmentAccess;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A generation as a mount or a transfer reads it. It keeps nothing in the cache but the segment
 * that is being read.
 */
public final class StoredGeneration implements BaseGeneration {
  private final @Nullable GenerationId id;
  private final Catalog catalog;
  private final Recalls recalls;
  private final Waiting waiting;

  /** A null {@code id} is a blank tape. */
  StoredGeneration(@Nullable GenerationId id, Catalog catalog, Recalls recalls, Waiting waiting) {
    this.id = id;
    this.catalog = catalog;
    this.recalls = recalls;
    this.waiting = waiting;
  }

  @Override
  public List<Extent> extents() {
    return id == null ? List.of() : catalog.read(tables -> tables.segments().tape(id));
  }

  @Override
  public Segment find(Extent in, Measure measure, long value) {
    return catalog.read(tables -> tables.segments().find(in, measure, value));
  }

  @Override
  public SegmentAccess open(Segment segment) {
    return recalls.open(segment, waiting, Progress.NONE);
  }

  /**
   * Returns when reading can begin. It fetches nothing, unless the whole volume is small or its
   * start is slow to reach.
   */
  public StoredGeneration start(Progress progress) {
    if (id != null) {
      recalls.segment(id, waiting, progress).awaitCopyFromElsewhere();
      List<Extent> tape = extents();
      try (OpenSegment first =
          recalls.open(
              tape.isEmpty()
                  ? catalog.read(tables -> tables.segments().get(id))
                  : find(tape.get(0), Measure.BLOCK, 0),
              waiting,
              progress)) {
        first.start(Extent.storedBytesOf(tape) <= Recall.SMALL);
      }
    }
    return this;
  }

  /**
   * Brings its segments into the cache from the start, as far as that has room. It tries these
   * backstores first.
   */
  public void recall(List<String> first, Progress progress) {
    GenerationId generation = requireNonNull(id);
    long total = catalog.read(tables -> tables.segments().storedBytes(generation));
    long room = recalls.cache().recallRoom();
    for (Iterator<GenerationId> all =
            catalog.read(tables -> tables.segments().of(generation)).iterator();
        all.hasNext(); ) {
      GenerationId next = all.next();
      Segment segment = catalog.read(tables -> tables.segments().get(next));
      room -= Recall.roomFor(segment.storedBytes(), segment.frames());
      if (room < 0) {
        return;
      }
      try (Cache.Pin pin = recalls.cache().pin(next, false)) {
        recalls
            .segment(
                next,
                waiting,
                (step, done, of) ->
                    progress.report(step, Math.min(total, segment.storedBefore() + done), total))
            .loadFrom(first);
        catalog.change(next, tables -> SegmentLifeCycle.in(tables).touch(next));
      }
    }
  }
}
