package dev.capstan.engine.changer;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The drives that one piece of work needs, which it gets together or not at all.
 *
 * @param barcodes one for each drive
 * @param file the tape file at which the work starts, on the first cartridge
 * @param avoid the names of drives that will not do
 * @param only the one drive that will, in service or not
 */
public record DriveRequest(
    List<String> barcodes, Priority priority, long file, Set<String> avoid, @Nullable String only) {
  /** The first goes first. */
  public enum Priority {
    RECALL,
    COPY,
    BACKGROUND
  }

  public static DriveRequest of(String barcode, Priority priority, long file) {
    return new DriveRequest(List.of(barcode), priority, file, Set.of(), null);
  }

  public DriveRequest avoiding(Set<String> drives) {
    return new DriveRequest(barcodes, priority, file, Set.copyOf(drives), null);
  }

  public DriveRequest on(String drive) {
    return new DriveRequest(barcodes, priority, file, Set.of(), drive);
  }
}
