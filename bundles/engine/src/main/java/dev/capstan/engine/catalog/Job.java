package dev.capstan.engine.catalog;

import dev.capstan.api.GenerationId;
import dev.capstan.api.spi.CopyId;

/**
 * One item of a backstore's background work.
 *
 * @param item a generation, the attempt of a deletion, or empty for work on the whole backstore
 */
public record Job(String backstore, Kind kind, String item) {
  /** The names are stored. */
  public enum Kind {
    COPY,
    /** A copy that a recall could not read is looked for again. */
    READ,
    CHECK,
    PRESTAGE,
    LOCK,
    JOURNAL,
    /** The listing of the journal, which a node checks against the catalog when it starts. */
    LISTING,
    BACKUP,
    DELETION
  }

  public static Job of(Kind kind, String backstore) {
    return new Job(backstore, kind, "");
  }

  public static Job of(Kind kind, String backstore, GenerationId id) {
    return new Job(backstore, kind, id.toString());
  }

  public static Job of(Kind kind, CopyRow copy) {
    return of(kind, copy.backstore(), copy.generation());
  }

  public static Job deletion(String backstore, CopyId id) {
    return new Job(backstore, Kind.DELETION, id.attempt().toString());
  }
}
