package dev.capstan.api;

import java.io.OutputStream;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Finds and mends what is wrong with the catalog, the cache and the copies. One such act runs at a
 * time.
 */
@ProviderType
public interface Recovery {
  /** The most items in any list of a result. The counts are whole. */
  int MAX_LISTED = 10_000;

  /** Something about one volume, or with no volser about the site. */
  record Finding(@Nullable Volser volser, @Nullable String place, String detail) {}

  /**
   * What a rebuild adopted.
   *
   * @param complete false if something could not be read, which the findings name. The site still
   *     waits for a rebuild, unless the volsers concerned are all known; those are write-protected
   * @param attached the backstores of other sites, which are only read
   */
  record Rebuild(
      boolean complete,
      long volumes,
      long scratch,
      long generations,
      long copies,
      List<String> attached,
      List<Finding> findings) {}

  /**
   * What an audit found.
   *
   * @param orphans files that the catalog does not know
   * @param adopted the rebuild that came first, if the catalog was behind
   * @param unread copies that could not be read now, such as those on shelves and in archives
   * @param lost the volumes that have no good data left
   * @param complete false if a backstore could not be audited
   */
  record Audit(
      long checked,
      long damaged,
      long repaired,
      long orphans,
      long removed,
      List<Finding> findings,
      @Nullable Rebuild adopted,
      long unread,
      long lost,
      boolean complete) {
    /** One that was complete, and found nothing lost. */
    public Audit(
        long checked,
        long damaged,
        long repaired,
        long orphans,
        long removed,
        List<Finding> findings,
        @Nullable Rebuild adopted) {
      this(checked, damaged, repaired, orphans, removed, findings, adopted, 0, 0, true);
    }
  }

  /**
   * A volume of which each segment is somewhere else too. Its copies are the places that have it
   * whole, or if none does, those that have it between them. {@code cache} stands for the cache.
   */
  record Survivor(Volser volser, List<String> copies) {}

  /** A volume that has none, and the older generations of it that would remain. */
  record Casualty(
      Volser volser,
      List<String> datasets,
      @Nullable String job,
      Instant written,
      List<GenerationId> older) {}

  /** A job to run again, and the lost volumes that it wrote. */
  record Rerun(String job, Instant ran, List<Volser> volsers) {}

  /**
   * What losing a backstore or a cartridge would cost. Reruns are in the order of the first runs.
   */
  record Loss(
      long surviving,
      long lost,
      List<Survivor> survivors,
      List<Casualty> casualties,
      List<Rerun> reruns) {}

  /** A backup of the catalog, the files beside it, the configuration and the installed plug-ins. */
  record Backup(String backstore, Instant made, long bytes) {}

  /** The volumes that changed hands, and the site's ownership epoch. */
  record Handover(String backstore, long volumes, long epoch) {}

  /**
   * Adopts what the backstores and the cache have. Deletes nothing. {@code without} names stores
   * that are lost.
   */
  Rebuild rebuild(List<String> without, Progress progress);

  /** Unless {@code quick}, reads every copy that is at hand and the whole cache. */
  Audit audit(boolean quick, boolean removeOrphans, Progress progress);

  /**
   * An audit that is refused where one that removes orphans would be, and only lists them. It never
   * rebuilds.
   */
  Audit previewOrphanRemoval(boolean quick, Progress progress);

  /** Changes nothing. */
  Loss loss(String backstore, @Nullable String cartridge);

  /** Makes a backup now, in each backstore that the policy names for that. */
  List<Backup> backUp();

  /** Writes out the newest backup that a backstore has, even one of another site's. */
  Backup fetchBackup(String backstore, OutputStream out);

  /**
   * Makes this site the owner of an attached or a peer's backstore, and of its volumes.
   *
   * @param only some volumes of a peer's, which then goes on sending the rest
   */
  Handover takeOver(String backstore, @Nullable VolserFilter only, boolean dryRun);
}
