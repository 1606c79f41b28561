package dev.capstan.engine.recovery;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.Recovery;
import dev.capstan.api.Volser;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.tape.volume.CopyContent;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.VolumeFacts;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** Checks the cache's folder against the catalog. */
public final class CacheAudit {
  static final String CACHE = "cache";
  private static final int BATCH = 500;
  private final Catalog catalog;
  private final Cache cache;

  private final Drafts drafts;
  private final Recalls recalls;

  private volatile int strays;

  public CacheAudit(Catalog catalog, Cache cache, Drafts drafts, Recalls recalls) {
    this.catalog = catalog;
    this.cache = cache;
    this.drafts = drafts;
    this.recalls = recalls;
  }

  CutGenerations cutGenerations(BackstoreFiles files, Findings findings) {
    return new CutGenerations(catalog, drafts.cutOffers(), files, findings);
  }

  /** The files that no generation is made of, and that nobody is writing. */
  private List<String> strays(boolean evenIntended) {
    List<String> found = new ArrayList<>();
    cache
        .folder()
        .forEachFile(
            file -> {
              if (found.size() < Recovery.MAX_LISTED * 100
                  && catalog.<Boolean>read(
                      tables ->
                          !(evenIntended ? tables.cache().isUsed(file) : tables.cache().knows(file))
                              && tables.generations().unsealed(tables.nodes().self()).stream()
                                  .noneMatch(draft -> file.contains(draft.id().toString())))
                  && cache.folder().hasAnyOf(file)) {
                found.add(file);
              }
            });
    return found;
  }

  /**
   * For a start: a cache that comes back after an outage may have what the catalog has forgotten.
   */
  void countStrays() {
    strays = strays(false).size();
  }

  public List<String> warnings() {
    return strays == 0
        ? List.of()
        : List.of(
            "the cache has " + strays + " file(s) that the catalog does not know; run tape:audit");
  }

  /** Returns for each whether it was removed. */
  List<Boolean> reportStrays(
      boolean remove, Predicate<GenerationId> isDispensable, Findings findings) {
    List<Boolean> removed = new ArrayList<>();
    for (String file : strays(false)) {
      boolean goes = remove && mayHold(file).stream().allMatch(isDispensable);
      findings.add(
          null,
          CACHE,
          "the catalog does not know "
              + file
              + (goes
                  ? ", which is removed"
                  : remove
                      ? ", which stays because its volume has data with no copy that is known to be there"
                      : ""));
      if (goes) {
        cache.discard(file);
      }
      removed.add(goes);
    }
    strays = 0;
    return removed;
  }

  /** The generations of the volser that a file is named after. Any of them may share it. */
  private List<GenerationId> mayHold(String file) {
    try {
      Volser volser = new Volser(file.split("\\.", 2)[0]);
      return catalog.read(tables -> tables.generations().segmentsUnder(volser)).stream()
          .map(GenerationRow::id)
          .toList();
    } catch (CapstanException notOurName) {
      return List.of();
    }
  }

  /**
   * A rebuild leaves the files of what it found in a backstore. They serve again if its copies turn
   * out bad.
   */
  void readmitLost(Findings findings) {
    for (GenerationIdentity identity :
        strays(false).stream()
            .flatMap(file -> cache.folder().writerOf(file).stream())
            .distinct()
            .sorted(Comparator.comparingLong(GenerationIdentity::serial))
            .toList()) {
      Optional<GenerationRow> lost =
          catalog.read(
              tables ->
                  tables
                      .generations()
                      .find(identity.generation())
                      .filter(found -> tables.safety().isLost(found.id())));
      try {
        if (lost.isPresent() && drafts.files().readmit(lost.get())) {
          findings.add(
              lost.get().volser(), CACHE, "its files were found whole, and are used again");
        }
      } catch (IOException | CapstanException e) {
        new Waiting().check();
        findings.add(identity.volser(), CACHE, "its files cannot be used: " + e.getMessage());
      }
    }
  }

  /**
   * Generations that have no copy yet are only here. The intentions of a catalog that is {@code
   * behind} do not count. Returns how many.
   */
  long adoptStrays(boolean behind, Findings findings) {
    if (behind) {
      drafts.forgetUnsealed();
    }
    Optional<UUID> site = catalog.read(tables -> tables.site().id());
    long adopted = 0;
    List<String> files = strays(behind);
    for (GenerationIdentity identity :
        files.stream()
            .flatMap(file -> cache.folder().writerOf(file).stream())
            .distinct()
            .filter(each -> site.equals(Optional.of(each.site())))
            .sorted(Comparator.comparingLong(GenerationIdentity::serial))
            .toList()) {
      try {
        adopted +=
            catalog
                        .read(tables -> tables.generations().find(identity.generation()))
                        .filter(row -> !row.isMissing())
                        .isEmpty()
                    && drafts.files().adopt(identity)
                ? 1
                : 0;
      } catch (CapstanException e) {
        findings.add(
            identity.volser(),
            CACHE,
            "generation "
                + identity.generation()
                + " cannot be adopted, and its files stay: "
                + e.getMessage());
      }
    }
    // What an old catalog only intended is now an orphan, and no longer for the next start to
    // delete.
    catalog.change(
        tables ->
            files.stream()
                .filter(file -> !tables.cache().isUsed(file) && tables.cache().size(file) == 0)
                .forEach(tables.cache()::forget));
    countStrays();
    return adopted;
  }

  private void forEachCached(Consumer<GenerationRow> each) {
    for (List<GenerationId> batch = after("");
        !batch.isEmpty();
        batch = after(batch.get(batch.size() - 1).toString())) {
      for (GenerationId id : batch) {
        new Waiting().check();
        catalog.read(tables -> tables.generations().find(id)).ifPresent(each);
      }
    }
  }

  private List<GenerationId> after(String id) {
    return catalog.read(tables -> tables.cache().after(id, BATCH));
  }

  /**
   * Has what lacks its files count as not cached, if it can be recalled. Returns the outcome for
   * each.
   */
  List<Boolean> dropMissing(Findings findings) {
    List<Boolean> mended = new ArrayList<>();
    forEachCached(
        generation -> {
          GenerationId id = generation.id();
          Predicate<Tables> lacksFiles =
              tables ->
                  !tables.cache().pieces(id).stream()
                      .map(Piece::file)
                      .allMatch(cache.folder()::has);
          // Again under its lock, as it may have been evicted meanwhile.
          if (catalog.<Boolean>read(lacksFiles::test)
              && catalog.<Boolean>write(id, lacksFiles::test)) {
            boolean copied =
                catalog.read(tables -> tables.copies().of(id)).stream().anyMatch(CopyRow::isGood);
            if (copied) {
              cache.unlessPinned(
                  id, tables -> GenerationLifeCycle.in(tables).setPieces(id, List.of()));
            } else {
              catalog.change(tables -> tables.cache().setDamage(id, "missing"));
            }
            findings.add(
                generation.volser(),
                CACHE,
                "its files are missing"
                    + (copied
                        ? ", so it is recalled when it is needed"
                        : ", and it has no good copy"));
            mended.add(copied);
          }
        });
    return mended;
  }

  /**
   * Reads all that is cached, and recalls what is damaged. Tells {@code checked} of each. Returns
   * the outcome for each damaged one.
   */
  List<Boolean> readThrough(Findings findings, Consumer<GenerationRow> checked) {
    List<Boolean> mended = new ArrayList<>();
    forEachCached(
        generation -> {
          try (Cache.Pin pin = cache.pin(generation.id(), false)) {
            List<Piece> pieces = catalog.read(tables -> tables.cache().pieces(generation.id()));
            if (!pieces.isEmpty()
                && pieces.stream().map(Piece::file).allMatch(cache.folder()::has)) {
              damageIn(generation, pieces)
                  .ifPresentOrElse(
                      damage -> mended.add(repair(generation, pieces, damage, findings)),
                      () -> forgetDamage(generation.id()));
              checked.accept(generation);
            }
          }
        });
    return mended;
  }

  /** Its files have been put right. */
  private void forgetDamage(GenerationId id) {
    if (catalog.read(tables -> tables.cache().damage(id)).isPresent()) {
      catalog.change(tables -> tables.cache().setDamage(id, null));
    }
  }

  private Optional<String> damageIn(GenerationRow generation, List<Piece> pieces) {
    VolumeFacts any =
        new VolumeFacts(
            generation.end(), null, generation.group(), null, null, null, List.of(), List.of());
    try (InputStream frames =
        CopyContent.of(cache.folder(), generation.identity(), pieces, any).open()) {
      frames.transferTo(OutputStream.nullOutputStream());
      return Optional.empty();
    } catch (IOException | CapstanException e) {
      new Waiting().check();
      return Optional.of(String.valueOf(e.getMessage()));
    }
  }

  private boolean repair(
      GenerationRow generation, List<Piece> pieces, String damage, Findings findings) {
    try {
      recalls
          .segment(generation.id(), new Waiting(), Progress.NONE)
          .repair(pieces, "damaged (" + damage + ")");
      findings.add(generation.volser(), CACHE, damage + "; it was recalled");
      return true;
    } catch (CapstanException e) {
      findings.add(generation.volser(), CACHE, e.getMessage());
      return false;
    }
  }
}
