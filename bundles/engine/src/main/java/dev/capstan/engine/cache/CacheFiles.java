package dev.capstan.engine.cache;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.PieceFolder;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the cache's folder and the catalog in step. */
final class CacheFiles {
  private static final Logger LOG = LoggerFactory.getLogger(CacheFiles.class);

  private final Catalog catalog;
  private final PieceFolder folder;

  private final AtomicLong bytes = new AtomicLong();
  private final Set<String> undeleted = ConcurrentHashMap.newKeySet();

  /** Finishes the deletions, and undoes the imports and recalls, that a crash cut short. */
  CacheFiles(Catalog catalog, PieceFolder folder) {
    this.catalog = catalog;
    this.folder = folder;

    bytes.set(catalog.read(tables -> tables.cache().totalBytes()));
    delete(
        catalog.read(
            tables ->
                tables.site().behind().isPresent() ? List.of() : tables.cache().unusedFiles(true)));
  }

  long bytes() {
    return bytes.get();
  }

  /** A file that several of them share counts once. */
  long bytesOf(List<GenerationId> generations) {
    return catalog.read(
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

  /**
   * Records the sizes of files that are complete. Returns the bytes of those that are new, for
   * {@link #count}.
   */
  static long record(Tables tables, Map<String, Long> sizes) {
    long added = 0;
    for (Map.Entry<String, Long> file : sizes.entrySet()) {
      if (tables.cache().size(file.getKey()) == 0) {
        tables.cache().setSize(file.getKey(), file.getValue());
        added += file.getValue();
      }
    }
    return added;
  }

  void count(long added) {
    bytes.addAndGet(added);
  }

  /** Those of these files that no generation is made of. */
  List<String> unused(List<String> candidates) {
    try {
      Map<Boolean, List<String>> used =
          catalog.read(
              tables ->
                  candidates.stream()
                      .distinct()
                      .collect(Collectors.partitioningBy(tables.cache()::isUsed)));
      requireNonNull(used.get(true)).forEach(undeleted::remove);
      return requireNonNull(used.get(false));
    } catch (CapstanException e) {
      leave(candidates, e);
      return List.of();
    }
  }

  /** The files whose deletion has failed. They count against the cache until it succeeds. */
  List<String> undeleted() {
    return List.copyOf(undeleted);
  }

  /** Two threads may delete one file. */
  void delete(List<String> unused) {
    if (unused.isEmpty()) {
      return;
    }
    try {
      unused.forEach(folder::delete);
      folder.syncDeletions();
      bytes.addAndGet(
          -catalog.<Long>write(
              tables -> unused.stream().sorted().mapToLong(tables.cache()::forget).sum()));
      unused.forEach(undeleted::remove);
    } catch (CapstanException e) {
      leave(unused, e);
    }
  }

  private void leave(List<String> files, CapstanException cause) {
    if (undeleted.addAll(files)) {
      LOG.warn("Unused files stay in the cache for now: {}", cause.getMessage());
    }
  }
}
