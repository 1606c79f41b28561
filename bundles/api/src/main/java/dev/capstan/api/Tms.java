package dev.capstan.api;

import java.io.InputStream;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Lets tape management systems say what is scratch. Adapters only report; every guard is here.
 * Thread-safe. Failures are {@link CapstanException}s.
 */
@ProviderType
public interface Tms {
  /**
   * How to sync.
   *
   * @param asOf when the feed was made, unless it says so itself
   * @param origin where it came from, for the record
   */
  record Options(boolean apply, boolean force, @Nullable Instant asOf, String origin) {}

  /** How an adapter understands a feed: its first volumes, and what it says of the layout. */
  record Preview(@Nullable Instant made, long volumes, List<String> notes, List<TmsVolume> first) {}

  /** What a kept sync's feed said of a volume, and what came of it. */
  record Decision(
      long sync,
      String tms,
      Sync.State state,
      Instant asOf,
      String feed,
      long line,
      TmsVolume.Status status,
      String outcome) {}

  /** Where the latest feed and the catalog disagree. Each list stops at {@link Sync#MAX_LISTED}. */
  record Mismatches(
      long sync,
      List<Volser> liveThereScratchHere,
      List<Volser> scratchTherePrivateHere,
      List<Volser> unknownHere,
      List<Volser> unknownThere) {}

  /** The volumes that an undo brings back, and those that it cannot. */
  record Undo(long sync, List<Volser> restored, List<Sync.Skipped> skipped) {}

  /** A feed source that was resumed. */
  record Resumed(String source) {}

  /** The adapters that are running. */
  List<String> names();

  /** Reads the whole feed before anything changes. A refused feed changes nothing. */
  Sync sync(String tms, InputStream feed, Options options);

  /**
   * A notice that one volume is scratch. The guards for a volume apply, and those for a feed do
   * not.
   */
  Sync notice(String tms, Volser volser, Options options);

  /**
   * Applies a plan: its volumes or fewer, never more. Every guard is asked again. A repeat changes
   * nothing, or finishes one that was cut off.
   */
  Sync apply(long id, boolean force);

  /**
   * Runs a feed source now. The syncs' lists together stop at {@link Sync#MAX_LISTED}, but for the
   * first sync's.
   */
  List<Sync> fetch(String source, boolean apply, boolean force);

  /**
   * Lets a feed source try a refused password once more, and clears what it shows of notices that
   * failed. Those are not sent again.
   */
  Resumed resume(String source);

  /**
   * Changes and records nothing. Shows at most 1,000 volumes. If the feed is refused, the message
   * ends with the settings that would read it, where the adapter finds some.
   */
  Preview preview(String tms, InputStream feed, int limit);

  /** The latest first, without their lists. */
  List<Sync> history(int limit);

  Sync get(long id);

  /** The latest first. */
  List<Decision> decisions(Volser volser);

  Undo undo(long id, boolean dryRun);

  Mismatches reconcile(String tms);
}
