package dev.capstan.proof;

import static dev.capstan.proof.Versions.BLANK;

import dev.capstan.api.Volume;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One volume as the promises describe it. Each step gives the state that follows, or null if a
 * request may not succeed in this one.
 *
 * @param readers the mounts that may only read it
 * @param used a time at or before its last use
 * @param held what was scratched or replaced and not purged, the latest last
 */
record VolumeModel(
    Generation current,
    boolean writeProtected,
    boolean writer,
    int readers,
    Instant used,
    List<Generation> held) {

  static final VolumeModel UNUSED =
      new VolumeModel(Generation.of(BLANK), false, false, 0, Instant.MIN, List.of());

  /** Of the generations that were only appended to, so many of the latest are held. */
  private static final int APPENDS_HELD = 20;

  /** The catalog keeps times to the millisecond, and nodes correct their clocks. */
  private static final Duration CLOCK_ERROR = Duration.ofMillis(5);

  /**
   * Each time is at or before the true one. {@code sync} scratched it last, or is 0. {@code
   * successors} counts the volume's generations since one was appended to it, and is 0 if none was.
   */
  record Generation(
      int version,
      boolean legalHold,
      Instant lockedUntil,
      Instant heldUntil,
      long sync,
      int successors) {
    static Generation of(int version) {
      return new Generation(version, false, Instant.MIN, Instant.MIN, 0, 0);
    }

    boolean isLocked(Instant now) {
      return legalHold || lockedUntil.isAfter(now.plus(CLOCK_ERROR));
    }

    /** Whether it must still be there, as held data. */
    boolean isKept(Instant now) {
      return isLocked(now)
          || (successors <= APPENDS_HELD && heldUntil.isAfter(now.plus(CLOCK_ERROR)));
    }

    Generation until(Instant time) {
      return new Generation(version, legalHold, lockedUntil, time, sync, successors);
    }

    Generation followedBy(int count) {
      return new Generation(version, legalHold, lockedUntil, heldUntil, sync, count);
    }

    /** For when its volume gets another generation. */
    Generation older() {
      return successors == 0 ? this : followedBy(successors + 1);
    }

    Generation underLegalHold(boolean on) {
      return new Generation(version, on, lockedUntil, heldUntil, sync, successors);
    }

    Generation scratchedBy(long id) {
      return new Generation(version, legalHold, lockedUntil, heldUntil, id, successors);
    }

    @Override
    public String toString() {
      return "v" + version + (legalHold ? " (legal hold)" : "");
    }
  }

  private boolean isScratch() {
    return current.version == BLANK;
  }

  private boolean isMounted() {
    return writer || readers > 0;
  }

  private VolumeModel onlyIf(boolean allowed) {
    return allowed ? this : null;
  }

  private VolumeModel with(Generation now, List<Generation> kept) {
    return new VolumeModel(now, writeProtected, writer, readers, used, kept);
  }

  private VolumeModel replace(int version, boolean appended, Instant start) {
    Stream<Generation> old =
        isScratch()
            ? Stream.empty()
            : Stream.of(current.until(start.plus(ThreeNodes.HOLD)).followedBy(appended ? 1 : 0));
    return with(
        Generation.of(version), Stream.concat(held.stream().map(Generation::older), old).toList());
  }

  private VolumeModel usedAt(Instant time) {
    return new VolumeModel(
        current, writeProtected, writer, readers, time.isAfter(used) ? time : used, held);
  }

  VolumeModel read(int version) {
    return onlyIf(current.version == version);
  }

  VolumeModel mount(boolean toWrite, Instant start) {
    return writer || (toWrite && readers > 0)
        ? null
        : new VolumeModel(current, writeProtected, toWrite, toWrite ? 0 : readers + 1, used, held)
            .usedAt(start);
  }

  VolumeModel unload() {
    return new VolumeModel(current, writeProtected, false, writer ? 0 : readers - 1, used, held);
  }

  VolumeModel giveAsScratch() {
    return onlyIf(isScratch() && !writeProtected);
  }

  VolumeModel allowWriting(Instant end) {
    return onlyIf(!writeProtected && !current.isLocked(end));
  }

  VolumeModel write(int version, boolean appended, Instant start) {
    return writer ? replace(version, appended, start) : null;
  }

  /** An import, or an unscratch from another volser. */
  VolumeModel fill(int version, Instant start) {
    return isScratch() && !isMounted() ? replace(version, false, start) : null;
  }

  /** A volume that is scratch already stays so. */
  VolumeModel scratch(Instant start, Instant end) {
    if (isScratch()) {
      return this;
    }
    return isMounted() || allowWriting(end) == null ? null : replace(BLANK, false, start);
  }

  VolumeModel scratchByFeed(long sync, Instant asOf, Instant start, Instant end) {
    return isScratch() || used.isAfter(asOf.plus(CLOCK_ERROR))
        ? null
        : with(current.scratchedBy(sync), held).scratch(start, end);
  }

  VolumeModel undo(long sync) {
    return restore(each -> each.sync == sync);
  }

  /** Brings back what was held last. */
  VolumeModel unscratch() {
    return held.isEmpty() ? null : restore(held.get(held.size() - 1)::equals);
  }

  private VolumeModel restore(Predicate<Generation> which) {
    return held.stream()
        .filter(each -> which.test(each) && isScratch() && !isMounted())
        .map(
            each ->
                with(
                    each.followedBy(0),
                    giveAway(each.version).held.stream().map(Generation::older).toList()))
        .findFirst()
        .orElse(null);
  }

  /** Held data goes to another volser. */
  VolumeModel giveAway(int version) {
    return with(current, held.stream().filter(each -> each.version != version).toList());
  }

  VolumeModel purge(Instant end) {
    return isScratch() && held.stream().noneMatch(each -> each.isLocked(end))
        ? with(current, List.of())
        : null;
  }

  /** A purge that was refused half way, and may have deleted whatever was not locked. */
  VolumeModel purgeSome() {
    return with(current, held.stream().map(each -> each.until(Instant.MIN)).toList());
  }

  VolumeModel protect(boolean on) {
    return new VolumeModel(current, on, writer, readers, used, held);
  }

  VolumeModel lock(Instant until) {
    return isScratch()
        ? null
        : with(
            new Generation(current.version, current.legalHold, until, Instant.MIN, current.sync, 0),
            held);
  }

  VolumeModel legalHold(boolean on, Instant end) {
    return with(
        current.underLegalHold(on && !isScratch()),
        held.stream().map(each -> each.underLegalHold(on && each.isKept(end))).toList());
  }

  /** What the catalog shows while nothing runs. Held data that may have expired is forgotten. */
  VolumeModel show(Volume volume, Instant now) {
    Set<Integer> shown =
        volume.held().stream().map(each -> (int) each.bytes()).collect(Collectors.toSet());
    return volume.bytes() == current.version
            && (volume.state() == Volume.State.SCRATCH) == isScratch()
            && volume.writeProtected() == writeProtected
            && (!current.isLocked(now) || volume.lock().binding(now).isPresent())
            && held.stream().allMatch(each -> shown.contains(each.version) || !each.isKept(now))
        ? with(current, held.stream().filter(each -> shown.contains(each.version)).toList())
        : null;
  }
}
