package dev.capstan.engine.cache;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Event;
import dev.capstan.api.GenerationId;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.PieceFolder;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the cache's folder and the catalog in step. */
final class CacheFiles {
  private static final Logger LOG = LoggerFactory.getLogger(CacheFiles.class);

  private final Catalog catalog;
  private final PieceFolder folder;
  private final CurrentPolicy policy;
  private final Clock clock;
  private final AtomicLong bytes = new AtomicLong();

  /** Finishes the deletions, and undoes the imports and recalls, that a crash cut short. */
  CacheFiles(Catalog catalog, PieceFolder folder, CurrentPolicy policy, Clock clock) {
    this.catalog = catalog;
    this.folder = folder;
    this.policy = policy;
    this.clock = clock;
    bytes.set(catalog.get(tables -> tables.cache().totalBytes()));
    delete(
        catalog.get(
            tables ->
                tables.site().behind().isPresent() ? List.of() : tables.cache().unusedFiles(true)));
  }

  long bytes() {
    return bytes.get();
  }

  /** A file that several of them share counts once. */
  long bytesOf(List<GenerationId> generations) {
    return catalog.get(
        tables ->
            generations.stream()
                .flatMap(id -> tables.cache().pieces(id).stream())
                .map(Piece::file)
                .distinct()
                .mapToLong(tables.cache()::size)
                .sum());
  }

  Map<String, Long> sizesOf(List<Piece> pieces) {
    return pieces.stream()
        .map(Piece::file)
        .distinct()
        .collect(Collectors.toMap(file -> file, folder::size));
  }

  /** Returns the files that the generation was made of before. */
  List<String> admit(
      GenerationId id, List<Piece> pieces, Map<String, Long> sizes, Consumer<Tables> first) {
    List<String> former = new ArrayList<>();
    bytes.addAndGet(
        catalog.<Long>get(
            tables -> {
              former.clear();
              first.accept(tables);
              long added = 0;
              for (Map.Entry<String, Long> file : sizes.entrySet()) {
                if (tables.cache().size(file.getKey()) == 0) {
                  tables.cache().setSize(file.getKey(), file.getValue());
                  added += file.getValue();
                }
              }
              former.addAll(tables.cache().setPieces(id, pieces));
              review(tables, id);
              return added;
            }));
    return former;
  }

  Optional<String> whyItStays(Tables tables, GenerationId id) {
    return tables.site().behind().or(() -> review(tables, id).whyItStays());
  }

  private CopyPlan review(Tables tables, GenerationId id) {
    return new CopyReview(tables, policy.in(tables), clock.instant()).of(id);
  }

  /**
   * The only way out of the cache for live data. Returns the files that it was made of, if it has
   * left.
   */
  List<String> evict(Tables tables, GenerationId id, @Nullable String doubt) {
    if (!tables.cache().has(id) || whyItStays(tables, id).isPresent()) {
      return List.of();
    }
    GenerationRow leaving = tables.generations().get(id);
    tables
        .events()
        .add(
            new PendingEvent(
                Event.Kind.EVICTED, leaving.volser(), null, leaving.storedBytes(), 0, doubt));
    if (doubt != null) {
      tables.copies().of(id).stream()
          .flatMap(copy -> Stream.ofNullable(copy.stored()))
          .forEach(stored -> tables.copies().doubt(stored.id(), doubt, clock.instant()));
    }
    return tables.cache().setPieces(id, List.of());
  }

  /** Those of these files that no generation is made of. */
  List<String> unused(List<String> candidates) {
    try {
      return catalog.get(
          tables ->
              candidates.stream().distinct().filter(file -> !tables.cache().isUsed(file)).toList());
    } catch (CapstanException e) {
      leave(e);
      return List.of();
    }
  }

  /** What fails is tried at the next start. Two threads may delete one file. */
  void delete(List<String> unused) {
    if (unused.isEmpty()) {
      return;
    }
    try {
      unused.forEach(folder::delete);
      folder.syncDeletions();
      bytes.addAndGet(
          -catalog.<Long>get(
              tables -> {
                long freed = unused.stream().mapToLong(tables.cache()::size).sum();
                unused.forEach(tables.cache()::forget);
                return freed;
              }));
    } catch (CapstanException e) {
      leave(e);
    }
  }

  private static void leave(CapstanException cause) {
    LOG.warn("Unused files stay in the cache until the next start: {}", cause.getMessage());
  }
}
