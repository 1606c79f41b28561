package dev.capstan.engine.volume;

import dev.capstan.api.CapstanException;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.RangeTable;
import dev.capstan.engine.catalog.SlotTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.catalog.VolumeTable;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Chooses scratch volumes, and counts them. */
public final class ScratchPools {
  private static final Logger LOG = LoggerFactory.getLogger(ScratchPools.class);

  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;

  private final Reservations reservations;

  public ScratchPools(
      Catalog catalog, CurrentPolicy currentPolicy, Clock clock, Reservations reservations) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.reservations = reservations;
  }

  /** Holds a scratch volume; for a library, one from its own slots if it has any. */
  public Reservations.Reservation reserveScratch(
      String pool, @Nullable String library, String holder) {
    List<Reservations.Reservation> taken = new ArrayList<>();
    Function<Volser, Optional<Reservations.Reservation>> take =
        volser -> reservations.tryReserve(volser, holder, true).filter(taken::add);
    try {
      return catalog.write(
          tables -> {
            // An outage may have undone an earlier run of this.
            taken.forEach(Reservations.Reservation::close);
            tables.site().checkNotBehind();
            return (library == null
                    ? List.<SlotTable.Slot>of()
                    : tables.slots().scratchIn(library, reservations.count(tables) + 1))
                .stream()
                    .map(slot -> take.apply(slot.volser()))
                    .flatMap(Optional::stream)
                    .findFirst()
                    .or(() -> choose(tables, pool, take))
                    .orElseThrow(() -> dry(pool));
          });
    } catch (RuntimeException e) {
      taken.forEach(Reservations.Reservation::close);
      throw e;
    }
  }

  /** Names a scratch volume that nobody holds, for the caller's transaction to put in a slot. */
  public Optional<Volser> nextScratch(Tables tables, String pool) {
    return choose(
        tables,
        pool,
        volser -> reservations.isReserved(tables, volser) ? Optional.empty() : Optional.of(volser));
  }

  public static CapstanException dry(String pool) {
    return new CapstanException(
        CapstanException.Reason.NO_SPACE,
        "pool " + pool + " has no scratch volume left; scratch some, or add a range in site.yaml");
  }

  /** Takes a volume that has rested, else one never used, else the one that has rested longest. */
  private <T> Optional<T> choose(Tables tables, String pool, Function<Volser, Optional<T>> take) {
    Instant restedBy = restedBy();
    List<VolumeRow> used = tables.volumes().longestRested(pool, reservations.count(tables) + 1);
    Function<Volser, Optional<T>> takeEarly =
        volser -> {
          Optional<T> taken = take.apply(volser);
          if (taken.isPresent()) {
            LOG.warn(
                "Pool {} has run dry, so {} is reused before its reuse delay has passed",
                pool,
                volser);
          }
          return taken;
        };
    return first(used, row -> !row.scratchedAt().isAfter(restedBy), take)
        .or(() -> unused(tables, pool, take))
        .or(() -> first(used, row -> true, takeEarly));
  }

  private static <T> Optional<T> first(
      List<VolumeRow> rows, Predicate<VolumeRow> suits, Function<Volser, Optional<T>> take) {
    return rows.stream()
        .filter(suits)
        .map(row -> take.apply(row.volser()))
        .flatMap(Optional::stream)
        .findFirst();
  }

  private static <T> Optional<T> unused(
      Tables tables, String pool, Function<Volser, Optional<T>> take) {
    for (RangeTable.PoolRange each : tables.ranges().pools()) {
      VolserRange range = each.range();
      if (each.pool().equals(pool)) {
        int next = nextUnused(tables, range, each.nextUnused());
        if (next != each.nextUnused()) {
          tables.ranges().setNextUnused(range, next);
        }
        // One that is only held, by an import say, may come back unused: the mark stays before it.
        for (; next < range.size(); next = nextUnused(tables, range, next + 1)) {
          Optional<T> taken = take.apply(range.get(next));
          if (taken.isPresent()) {
            return taken;
          }
        }
      }
    }
    return Optional.empty();
  }

  private static int nextUnused(Tables tables, VolserRange range, int from) {
    int index = from;
    while (index < range.size()) {
      Volser volser = range.get(index);
      Optional<VolserRange> barred = tables.ranges().protecting(volser);
      if (barred.isEmpty() && tables.volumes().used(volser).isEmpty()) {
        break;
      }
      index =
          barred.isPresent()
              ? range.countUpTo(barred.get().last())
              : tables.volumes().skipUsed(range, index + 1);
    }
    return index;
  }

  private Instant restedBy() {
    return clock.instant().minus(currentPolicy.get().scratch().reuseDelay());
  }

  public List<SiteStatus.Pool> status() {
    Instant restedBy = restedBy();
    return catalog.read(
        tables -> {
          List<VolserRange> barred = tables.ranges().protectedRanges();
          return currentPolicy.get().pools().values().stream()
              .map(
                  pool -> {
                    VolumeTable.Counts counts = tables.volumes().count(pool.name(), restedBy);
                    long unusedProtected =
                        pool.ranges().stream().mapToLong(range -> overlap(range, barred)).sum()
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
