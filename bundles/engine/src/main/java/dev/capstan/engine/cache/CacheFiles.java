package dev.capstan.engine.cache;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.PieceFolder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the cache's folder and the catalog in step. */
final class CacheFiles {
  private static final Logger LOG = LoggerFactory.getLogger(CacheFiles.class);

  private final Catalog catalog;
  private final PieceFolder folder;

  private final AtomicLong bytes = new AtomicLong();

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

  /** Returns the files that the generation was made of before. */
  List<String> admit(
      GenerationId id,
      List<Piece> pieces,
      Map<String, Long> sizes,
      Consumer<Tables> first,
      Consumer<Tables> last) {
    List<String> former = new ArrayList<>();
    bytes.addAndGet(
        catalog.<Long>write(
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
              last.accept(tables);
              return added;
            }));
    return former;
  }

  /** Those of these files that no generation is made of. */
  List<String> unused(List<String> candidates) {
    try {
      return catalog.read(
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
          -catalog.<Long>read(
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
