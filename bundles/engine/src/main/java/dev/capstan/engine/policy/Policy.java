package dev.capstan.engine.policy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveModel;
import dev.capstan.api.Library;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.VolumeLock;
import dev.capstan.tape.volume.Compression;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A checked {@code site.yaml}. Every group's pool exists, and so does the group {@code default}.
 */
public record Policy(
    Cache cache,
    SortedMap<String, BackstoreLimits> limits,
    SortedMap<String, Pool> pools,
    SortedMap<DriveAddress, DriveModel> drives,
    SortedMap<String, Group> groups,
    SortedMap<String, Library> libraries,
    GroupFilters filters,
    Scratch scratch,
    Timeouts timeouts,
    ReportingPolicy reporting,
    BackupAndScrubPolicy backupAndScrub) {
  public static final long SMALLEST_SEGMENT = 4 << 10;

  public static final String DEFAULT = "default";

  /**
   * Volsers of one capacity.
   *
   * @param lowScratch fewer scratch volumes than this brings a warning
   */
  public record Pool(String name, List<VolserRange> ranges, long capacity, long lowScratch) {
    public long size() {
      return ranges.stream().mapToLong(VolserRange::size).sum();
    }
  }

  /**
   * The cache, in bytes. Above {@code high}, volumes leave until it is down to {@code low}.
   *
   * @param idleCopy what was written to a drive that has been idle so long is copied
   */
  public record Cache(long size, long high, long low, Duration idleCopy) {}

  /**
   * How volumes are treated.
   *
   * @param copies in the order of recall; none means that they stay in the cache
   * @param priority from 0 to 9; the higher is copied first
   * @param keep how long they stay in the cache after they are written, unless a writer needs the
   *     room
   * @param keystore what wraps the keys of its copies; null leaves them plain
   */
  public record Group(
      String name,
      String pool,
      Compression compression,
      List<CopyRule> copies,
      int priority,
      Duration keep,
      boolean leaveFirst,
      @Nullable String keystore,
      boolean writeOnce,
      Duration lockFor,
      long segmentSize) {
    /** The lock that a volume gets by being written at that time. */
    public VolumeLock lockAt(Instant written) {
      return new VolumeLock(writeOnce, lockFor.isZero() ? null : written.plus(lockFor), null);
    }

    /** The terms of a segment that a volume of the other group has too: all that either wants. */
    public Group and(Group other) {
      return new Group(
          name,
          pool,
          compression,
          Stream.concat(copies.stream(), other.copies.stream()).distinct().toList(),
          Math.max(priority, other.priority),
          keep.compareTo(other.keep) < 0 ? other.keep : keep,
          leaveFirst && other.leaveFirst,
          keystore != null ? keystore : other.keystore,
          writeOnce,
          lockFor,
          segmentSize);
    }

    /** Every backstore that it may use, in the order of recall. */
    public List<String> backstores() {
      return copies.stream().flatMap(rule -> rule.backstores().stream()).toList();
    }
  }

  /** How long a scratched volume's data is held and its volser rests, and what a sync may free. */
  public record Scratch(
      Duration hold,
      Duration reuseDelay,
      Duration minAge,
      int maxPercentPerSync,
      Duration maxFeedAge) {}

  /**
   * How long to wait for a busy volume, a backstore that is away, a shelf or archive, a plug-in's
   * call that stands still, and at a stop.
   */
  public record Timeouts(
      Duration busyVolume,
      Duration backstore,
      Duration retrieval,
      Duration plugin,
      Duration stop) {}

  /** What encrypts the site's own records, which name the data sets of every group. */
  public Optional<String> keystore() {
    return groups.values().stream()
        .flatMap(group -> Stream.ofNullable(group.keystore()))
        .findFirst();
  }

  /** A digest of the parts on which nodes that keep their own policy must agree. */
  public String sharedDigest() {
    return UUID.nameUUIDFromBytes(
            List.of(
                    pools,
                    groups,
                    libraries,
                    new TreeMap<>(filters.dataClasses()),
                    filters.includes(),
                    filters.excludes(),
                    scratch)
                .toString()
                .getBytes(UTF_8))
        .toString();
  }

  public BackstoreLimits limitsOf(String backstore) {
    return limits.getOrDefault(backstore, BackstoreLimits.USUAL);
  }

  /** Refuses a name that the policy does not have. */
  public Group group(String name) {
    Group group = groups.get(name.toLowerCase(Locale.ROOT));
    if (group == null) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "there is no group '" + name + "'; name one of " + String.join(", ", groups.keySet()));
    }
    return group;
  }

  /** The group that a generation names. Empty if it was removed, or is another site's. */
  public Optional<Group> findGroup(String name) {
    return Optional.ofNullable(groups.get(name));
  }

  /** For new data, by what a filter or a library chose. Never for data that has a group. */
  public Group groupOrDefault(@Nullable String name) {
    Group named = name == null ? null : groups.get(name);
    return named != null ? named : requireNonNull(groups.get(DEFAULT));
  }

  /** The group for new data on a volser of this pool: the default, unless only another uses it. */
  public Group groupFor(@Nullable String pool) {
    return Stream.concat(Stream.of(groupOrDefault(null)), groups.values().stream())
        .filter(group -> group.pool().equals(pool))
        .findFirst()
        .orElseGet(() -> groupOrDefault(null));
  }

  /** A volume outside every pool has the capacity of its group's pool. */
  public long capacity(@Nullable String pool, Group group) {
    return requireNonNull(pools.get(pool != null && pools.containsKey(pool) ? pool : group.pool()))
        .capacity();
  }

  /** Every backstore that some group copies to. */
  public SortedSet<String> backstores() {
    return groups.values().stream()
        .flatMap(group -> group.backstores().stream())
        .collect(Collectors.toCollection(TreeSet::new));
  }

  public Optional<Library> libraryOf(DriveAddress address) {
    return libraries.values().stream()
        .filter(
            library -> library.drives().stream().anyMatch(drive -> drive.address().equals(address)))
        .findFirst();
  }

  public Optional<String> poolOf(Volser volser) {
    return pools.values().stream()
        .filter(pool -> pool.ranges().stream().anyMatch(range -> range.contains(volser)))
        .map(Pool::name)
        .findFirst();
  }
}
