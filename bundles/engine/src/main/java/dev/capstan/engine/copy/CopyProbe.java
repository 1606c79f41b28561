package dev.capstan.engine.copy;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.GenerationId;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.SegmentIds;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Looks whether a generation's copies are still there, before anything goes that could replace
 * them. It reads a copy's last byte, and unwraps its key. For one on a cartridge or in an archive
 * it takes the backstore's word. A copy that is gone is marked, and its replacement queued.
 */
public record CopyProbe(Catalog catalog, Backstores backstores, CopyChecker checker) {
  /** How hard to look. */
  public enum Effort {
    /** Asks only the backstores that answer, of copies that are not in doubt. */
    ROUTINE,
    /** Asks the others too, until a copy is found. */
    ANY,
    /** Asks of every copy. */
    ALL
  }

  /** A copy that was not found, and is not known to be gone either. */
  public record Doubt(String backstore, String why) {
    @Override
    public String toString() {
      return "backstore " + backstore + ": " + why;
    }
  }

  /** Whether a copy is known to be there, and what is not known. */
  public record Result(boolean found, List<Doubt> doubts) {
    boolean allowsEviction() {
      return RemovalRules.ofCachedData(this) == RemovalRules.Verdict.GO;
    }

    public String reasons() {
      return doubts.stream().map(Doubt::toString).collect(joining("; "));
    }
  }

  /**
   * Whether a file that may contain this generation, and is not counted among its copies, may go.
   */
  public RemovalRules.Verdict judgeSpareFile(GenerationId id, Effort effort) {
    return RemovalRules.ofSpareFile(
        catalog.read(tables -> tables.safety().restsOnCopies(id)), () -> look(id, effort));
  }

  /** Whether a generation whose hold has ended may go. */
  public RemovalRules.Verdict judgeHeld(GenerationId id) {
    return catalog
        .read(tables -> tables.generations().currentSuccessor(id))
        .map(
            successor ->
                RemovalRules.ofReplacedGeneration(
                    lookAtAll(successor, id, Effort.ROUTINE),
                    catalog.read(tables -> tables.safety().isLost(successor))))
        .orElse(RemovalRules.Verdict.GO);
  }

  /**
   * Looks for every segment of a generation, but for those that {@code except} uses too. It is
   * found if each is.
   */
  public Result lookAtAll(GenerationId id, @Nullable GenerationId except, Effort effort) {
    Map<GenerationId, GenerationId> shared =
        except == null
            ? Map.of()
            : catalog
                .read(
                    tables ->
                        tables
                            .generations()
                            .find(except)
                            .map(row -> tables.segments().tape(except))
                            .orElse(List.of()))
                .stream()
                .collect(Collectors.toMap(Extent::first, Extent::last));
    Stream<GenerationId> earlier =
        catalog.read(tables -> tables.segments().before(id)).stream()
            .flatMap(
                each -> {
                  GenerationId last = shared.get(each.first());
                  long skipped =
                      last == null
                          ? 0
                          : SegmentIds.number(last) - SegmentIds.number(each.first()) + 1;
                  return LongStream.range(skipped, each.count())
                      .mapToObj(place -> SegmentIds.plus(each.first(), place));
                });
    Map<String, Doubt> doubts = new LinkedHashMap<>();
    boolean found = true;
    for (Iterator<GenerationId> all = Stream.concat(earlier, Stream.of(id)).iterator();
        all.hasNext(); ) {
      // A backstore that has failed to answer is not waited for again.
      Result one = look(all.next(), doubts.isEmpty() ? effort : Effort.ROUTINE);
      found &= one.found();
      one.doubts().forEach(doubt -> doubts.putIfAbsent(doubt.backstore(), doubt));
    }
    return new Result(found, List.copyOf(doubts.values()));
  }

  /** Looks for one segment. */
  public Result look(GenerationId id, Effort effort) {
    Predicate<CopyRow> promising =
        copy -> copy.problem() == null && backstores.isReachable(copy.backstore());
    List<Doubt> doubts = new ArrayList<>();
    boolean found = false;
    for (CopyRow copy :
        catalog.read(tables -> tables.copies().of(id)).stream()
            .filter(CopyRow::isGood)
            .sorted(Comparator.comparing(promising.negate()::test))
            .toList()) {
      if (promising.test(copy) || effort == Effort.ALL || (effort == Effort.ANY && !found)) {
        found |= isThere(copy, why -> doubts.add(new Doubt(copy.backstore(), why)));
      } else {
        doubts.add(
            new Doubt(
                copy.backstore(),
                requireNonNullElse(copy.problem(), backstores.health(copy.backstore()).detail())));
      }
    }
    return new Result(found, List.copyOf(doubts));
  }

  private boolean isThere(CopyRow copy, Consumer<String> doubt) {
    CopyRow.Stored stored = requireNonNull(copy.stored());
    Optional<IOException> failure;
    try {
      failure = backstores.probe(copy.backstore(), plugin -> readEnd(plugin, stored));
    } catch (IOException away) {
      new Waiting().check();
      doubt.accept(String.valueOf(away.getMessage()));
      return false;
    }
    failure.ifPresent(
        cause ->
            CopyDamage.of(stored, cause)
                .ifPresentOrElse(
                    damage -> checker.record(copy, damage),
                    () -> {
                      String why = String.valueOf(cause.getMessage());
                      catalog.change(
                          tables -> CopyLifeCycle.in(tables).doubt(stored.id(), why, tables.now()));
                      doubt.accept(why);
                    }));
    return failure.isEmpty();
  }

  /** Returns the failure, to tell it from that of a backstore that does not answer at all. */
  private Optional<IOException> readEnd(Backstore plugin, CopyRow.Stored stored) {
    try {
      readEnd(backstores, plugin, stored);
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of(e);
    }
  }

  /** The presence check itself, within a call to the copy's store. */
  static void readEnd(Backstores backstores, Backstore plugin, CopyRow.Stored stored)
      throws IOException {
    if (stored.key() != null) {
      backstores.keyring().unwrap(stored.key());
    }
    if (Backstores.placeOf(plugin, stored.locator()).isEmpty()) {
      long last = stored.bytes() - 1;
      try (InputStream end = backstores.source(plugin, stored.locator()).from(last, 1)) {
        if (end.read() < 0) {
          throw new DamagedImageException(last, "it is cut short");
        }
      }
    }
  }
}
