package dev.capstan.tape.volume;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.tape.image.DamagedImageException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads the frames of a list of extents from their segments' files. When a file fails, it goes on
 * from the same place in another file of that segment.
 */
final class ExtentReader {
  /** How many segments are looked for at once, which bounds both memory and the listings. */
  private static final int BATCH = 50_000;

  private static final int MAX_WARNINGS = 20;

  private final List<Extent> extents;
  private final SegmentFiles files;
  private final List<String> warnings = new ArrayList<>();
  private final Deque<Path> untried = new ArrayDeque<>();
  private final List<String> failures = new ArrayList<>();
  private Map<GenerationId, List<Path>> found = Map.of();
  private int lookedFor;
  private int extent;
  private long place;
  private boolean entered;
  private @Nullable CopyReader copy;
  private TapePosition position = TapePosition.START;
  private long damageAt;

  ExtentReader(List<Extent> extents, SegmentFiles files) {
    this.extents = extents;
    this.files = files;
  }

  /** The Zstandard frame that {@link #next} last returned. */
  ByteBuffer stored() {
    return requireNonNull(copy).stored();
  }

  List<String> warnings() {
    return warnings;
  }

  /** The next frame; null after the last extent. */
  PieceFile.@Nullable Entry next() throws IOException {
    while (extent < extents.size()) {
      Extent in = extents.get(extent);
      GenerationId id = SegmentIds.plus(in.first(), place);
      boolean last = place + 1 == in.count();
      if (!entered) {
        enter(id);
      }
      if (last && position.equals(in.end()) && copy != null) {
        checkUnusedRest(copy);
      } else {
        PieceFile.Entry entry = nextOf(id, last ? in.end() : null);
        if (entry != null) {
          position = entry.descriptor().end();
          return entry;
        }
      }
      failures.forEach(failure -> warn(failure + "; another file of the segment was used"));
      entered = false;
      place = last ? 0 : place + 1;
      extent += last ? 1 : 0;
    }
    return null;
  }

  private void enter(GenerationId id) throws IOException {
    if (lookedFor == 0) {
      List<GenerationId> batch = new ArrayList<>();
      for (int at = extent; at < extents.size() && batch.size() < BATCH; at++) {
        extents
            .get(at)
            .ids()
            .skip(at == extent ? place : 0)
            .limit(BATCH - batch.size())
            .forEach(batch::add);
      }
      found = files.find(Set.copyOf(batch));
      lookedFor = batch.size();
    }
    lookedFor--;
    untried.clear();
    untried.addAll(found.getOrDefault(id, List.of()));
    failures.clear();
    damageAt = 0;
    copy = null;
    entered = true;
  }

  /**
   * Null at the end of a segment that is used whole.
   *
   * @param until where the tape leaves the segment, if it is the last of its extent
   */
  private PieceFile.@Nullable Entry nextOf(GenerationId id, @Nullable TapePosition until)
      throws IOException {
    while (!untried.isEmpty()) {
      try {
        CopyReader reader = copy == null ? open(id, untried.getFirst()) : copy;
        copy = reader;
        PieceFile.Entry entry = reader.next();
        if (until != null && (entry == null || entry.descriptor().end().block() > until.block())) {
          throw new DamagedImageException(
              reader.offset(), "no frame of it ends at block " + until.block());
        }
        return entry;
      } catch (DamagedImageException e) {
        failures.add(untried.removeFirst().getFileName() + " is " + e.getMessage());
        damageAt = e.offset();
        copy = null;
      } catch (IOException e) {
        // Such as a missing key. It is no damage, so nothing is salvaged because of it.
        Path file = untried.removeFirst();
        if (untried.isEmpty()) {
          throw new IOException(file + " cannot be read: " + e.getMessage(), e);
        }
        failures.add(file.getFileName() + " cannot be read: " + e.getMessage());
        copy = null;
      }
    }
    throw DamagedImageException.inSegment(
        damageAt,
        "segment "
            + id
            + (failures.isEmpty()
                ? " is missing"
                : " has no good file (" + String.join("; ", failures) + ")")
            + ", so the tape cannot be read from block "
            + position.block()
            + " on");
  }

  /** Opens a file, and passes over the frames that another has given already. */
  private CopyReader open(GenerationId id, Path file) throws IOException {
    CopyReader reader = new CopyCheck(id, null).open(files.open(file));
    TapePosition at = reader.header().start();
    boolean resumes = !failures.isEmpty();
    while (resumes && at.block() < position.block()) {
      PieceFile.Entry passed = reader.next();
      resumes = passed != null;
      at = passed == null ? at : passed.descriptor().end();
    }
    if (!at.equals(position)) {
      throw new DamagedImageException(
          0, "it is out of place, as it starts at block " + reader.header().start().block());
    }
    return reader;
  }

  /** Damage after the point at which the tape leaves a segment costs the tape nothing. */
  private void checkUnusedRest(CopyReader reader) throws IOException {
    try {
      PieceFile.Entry entry;
      do {
        entry = reader.next();
      } while (entry != null);
    } catch (DamagedImageException e) {
      warn(
          untried.getFirst().getFileName()
              + " is "
              + e.getMessage()
              + "; the tape does not use that part");
    }
  }

  private void warn(String warning) {
    if (warnings.size() < MAX_WARNINGS) {
      warnings.add(warning);
    }
  }
}
