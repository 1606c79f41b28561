package dev.capstan.api;

import java.time.LocalDate;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A labelled data set, or the part of it that is on one volume. What the labels omit is null.
 *
 * @param number its place on this volume, from 1
 * @param name the label's identifier: the last 17 characters of the name
 * @param sequence its place in the volume set, according to the label
 * @param recfm as in JCL, such as {@code FB}, {@code VBS} or {@code FBA}
 * @param expires null also for codes that are no date, such as 99365 and 98000
 * @param expiryCode the label's own {@code cyyddd} text
 * @param firstBlock the block id of its HDR1 label
 * @param blocks the data blocks found, whatever the trailer says
 * @param dsn its whole name if a host or a writer gave it, and otherwise the label's
 */
@ProviderType
public record DataSet(
    int number,
    String name,
    @Nullable Integer sequence,
    String firstVolser,
    @Nullable Integer volumeSequence,
    @Nullable String recfm,
    @Nullable Integer lrecl,
    @Nullable Integer blksize,
    @Nullable String job,
    @Nullable LocalDate created,
    @Nullable LocalDate expires,
    String expiryCode,
    long firstBlock,
    long blocks,
    long bytes,
    Trailer trailer,
    @Nullable Long trailerBlocks,
    String dsn) {

  /** One that is known only by its label. */
  public DataSet(
      int number,
      String name,
      @Nullable Integer sequence,
      String firstVolser,
      @Nullable Integer volumeSequence,
      @Nullable String recfm,
      @Nullable Integer lrecl,
      @Nullable Integer blksize,
      @Nullable String job,
      @Nullable LocalDate created,
      @Nullable LocalDate expires,
      String expiryCode,
      long firstBlock,
      long blocks,
      long bytes,
      Trailer trailer,
      @Nullable Long trailerBlocks) {
    this(
        number,
        name,
        sequence,
        firstVolser,
        volumeSequence,
        recfm,
        lrecl,
        blksize,
        job,
        created,
        expires,
        expiryCode,
        firstBlock,
        blocks,
        bytes,
        trailer,
        trailerBlocks,
        name);
  }

  /** Whether it is a later part of a data set that starts on another volume. */
  public boolean continues() {
    return number == 1 && volumeSequence != null && volumeSequence > 1;
  }

  /** How the data set ends on this volume. */
  public enum Trailer {
    EOF,
    /** It continues on the next volume. */
    EOV,
    MISSING
  }
}
