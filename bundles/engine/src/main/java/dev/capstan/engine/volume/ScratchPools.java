package dev.capstan.engine.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.RangeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.catalog.VolumeTable;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Chooses scratch volumes, and counts them. */
public record ScratchPools(
    Catalog catalog, CurrentPolicy currentPolicy, Clock clock, Reservations reservations) {
  private static final Logger LOG = LoggerFactory.getLogger(ScratchPools.class);

  /**
   * How many more volumes a search gives if that costs no more queries, in case others take some
   * first.
   */
  private static final int SPARES = 7;

  /** Ranges are searched so many volsers at a time. */
  private static final int WINDOW = 128;

  public static CapstanException dry(String pool) {
    return new CapstanException(
        CapstanException.Reason.NO_SPACE,
        "pool " + pool + " has no scratch volume left; scratch some, or add a range in site.yaml");
  }

  public Reservations.Reservation reserveScratch(String pool, String holder) {
    return reserveScratch(pool, null, holder, (tables, volser) -> {});
  }

  /**
   * Reserves a scratch volume; for a library, one from its own slots if it has any.
   *
   * @param first runs in the transaction that reserves it
   */
  public Reservations.Reservation reserveScratch(
      String pool, @Nullable String library, String holder, BiConsumer<Tables, Volser> first) {
    while (true) {
      Map<VolserRange, Integer> marks = new HashMap<>();
      List<Candidate> candidates =
          catalog.read(
              tables -> {
                tables.site().readAhead();
                Set<Volser> busy = reservations.all(tables);
                tables.site().checkNotBehind();
                List<Candidate> inSlots =
                    library == null
                        ? List.of()
                        : tables.slots().scratchIn(library, busy.size() + 1 + SPARES).stream()
                            .map(slot -> new Candidate(slot.volser(), library, false))
                            .filter(each -> !busy.contains(each.volser()))
                            .toList();
                return inSlots.isEmpty() ? choose(tables, pool, 1, busy, marks) : inSlots;
              });
      if (candidates.isEmpty()) {
        throw dry(pool);
      }
      if (!marks.isEmpty()) {
        // Found again as a writer, because lifting a protection moves the marks back.
        catalog.change(tables -> nextScratch(tables, pool, 1));
      }
      for (Candidate each : candidates) {
        Optional<Reservations.Reservation> taken =
            reservations.tryReserve(
                each.volser(),
                holder,
                true,
                tables -> {
                  boolean free = isStillFree(tables, each, pool);
                  if (free) {
                    first.accept(tables, each.volser());
                  }
                  return free;
                });
        if (taken.isPresent()) {
          warnIfEarly(each, pool);
          return taken.get();
        }
      }
    }
  }

  /**
   * A volume that was free a moment ago.
   *
   * @param early its reuse delay has not passed
   */
  private record Candidate(Volser volser, @Nullable String library, boolean early) {}

  private static boolean isStillFree(Tables tables, Candidate candidate, String pool) {
    VolumeRow row = tables.volumes().stateOf(candidate.volser());
    return !row.isPrivate()
        && !row.writeProtected()
        && row.owner() == null
        && Objects.equals(row.library(), candidate.library())
        && (candidate.library() != null || pool.equals(row.pool()));
  }

  private static void warnIfEarly(Candidate candidate, String pool) {
    if (candidate.early()) {
      LOG.warn(
          "Pool {} has run dry, so {} is reused before its reuse delay has passed",
          pool,
          candidate.volser());
    }
  }

  /**
   * Names up to so many scratch volumes that nobody has reserved, for the caller's write to put in
   * slots.
   */
  public List<Volser> nextScratch(Tables tables, String pool, int wanted) {
    Map<VolserRange, Integer> marks = new HashMap<>();
    List<Candidate> chosen = choose(tables, pool, wanted, reservations.all(tables), marks);
    marks.forEach(tables.ranges()::advance);
    return chosen.stream().limit(wanted).map(Candidate::volser).toList();
  }

  /**
   * Volumes that have rested, then those never used, then those that have rested longest.
   *
   * @param marks gets the first unused volser of each range whose mark has fallen far behind that
   */
  private List<Candidate> choose(
      Tables tables, String pool, int wanted, Set<Volser> busy, Map<VolserRange, Integer> marks) {
    Instant restedBy = restedBy();
    List<Candidate> used =
        tables.volumes().longestRested(pool, busy.size() + wanted + SPARES).stream()
            .filter(row -> !busy.contains(row.volser()))
            .map(row -> new Candidate(row.volser(), null, row.scratchedAt().isAfter(restedBy)))
            .toList();
    List<Candidate> chosen = new ArrayList<>(used.stream().filter(each -> !each.early()).toList());
    if (chosen.size() < wanted) {
      for (RangeTable.PoolRange range : tables.ranges().pools()) {
        if (range.pool().equals(pool) && chosen.size() < wanted) {
          unused(tables, range, wanted + SPARES - chosen.size(), busy, marks)
              .forEach(volser -> chosen.add(new Candidate(volser, null, false)));
        }
      }
    }
    return Stream.concat(chosen.stream(), used.stream().filter(Candidate::early))
        .limit(wanted + SPARES)
        .toList();
  }

  private static List<Volser> unused(
      Tables tables,
      RangeTable.PoolRange pool,
      int wanted,
      Set<Volser> busy,
      Map<VolserRange, Integer> marks) {
    VolserRange range = pool.range();
    List<VolserRange> protectedRanges =
        pool.nextUnused() == range.size() ? List.of() : tables.ranges().protectedRanges();
    List<Volser> found = new ArrayList<>();
    int mark = range.size();
    for (int index = pool.nextUnused(); index < range.size() && found.size() < wanted; ) {
      int end = Math.min(range.size(), index + WINDOW);
      Set<Volser> used = tables.volumes().usedBetween(range.get(index), range.get(end - 1));
      while (index < end && found.size() < wanted) {
        Volser volser = range.get(index);
        Optional<VolserRange> protection =
            protectedRanges.stream().filter(each -> each.contains(volser)).findFirst();
        if (protection.isEmpty() && !used.contains(volser)) {
          // One that is only reserved, by an import say, may come back unused: the mark stays
          // before it.
          mark = Math.min(mark, index);
          if (!busy.contains(volser)) {
            found.add(volser);
          }
        }
        index = protection.isPresent() ? range.countUpTo(protection.get().last()) : index + 1;
      }
    }
    if (mark - pool.nextUnused() >= WINDOW / 2) {
      marks.put(range, mark);
    }
    return found;
  }

  private Instant restedBy() {
    return clock.instant().minus(currentPolicy.get().scratch().reuseDelay());
  }

  public List<SiteStatus.Pool> status() {
    Instant restedBy = restedBy();
    return catalog.read(
        tables -> {
          List<VolserRange> protectedRanges = tables.ranges().protectedRanges();
          return currentPolicy.get().pools().values().stream()
              .map(
                  pool -> {
                    VolumeTable.Counts counts = tables.volumes().count(pool.name(), restedBy);
                    long unusedProtected =
                        pool.ranges().stream()
                                .mapToLong(range -> overlap(range, protectedRanges))
                                .sum()
                            - counts.writeProtected();
                    long scratch = pool.size() - counts.used() - unusedProtected + counts.scratch();
                    return new SiteStatus.Pool(
                        pool.name(),
                        pool.ranges(),
                        pool.capacity(),
                        pool.size(),
                        scratch,
                        counts.resting(),
                        scratch < pool.lowScratch());
                  })
              .toList();
        });
  }

  private static long overlap(VolserRange range, List<VolserRange> others) {
    return others.stream()
        .mapToLong(
            other -> range.size() - range.minus(other).stream().mapToLong(VolserRange::size).sum())
        .sum();
  }
}
