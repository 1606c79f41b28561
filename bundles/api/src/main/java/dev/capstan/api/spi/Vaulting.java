package dev.capstan.api.spi;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * A backstore that accounts for cartridges that have left its library, so that a backup and a
 * rebuild can name them. No call here mounts one.
 */
@ConsumerType
public interface Vaulting extends Removable {
  /**
   * One of its own.
   *
   * @param vault where it was sent; null while it should be in the library
   */
  record Holding(String barcode, @Nullable String vault) {}

  /**
   * A cartridge that may have copies that {@link #list} lacks.
   *
   * @param why where it is, and the remedy
   */
  record Gap(String barcode, String why) {}

  /** In order of barcode. It is asked for every few seconds, so keep it cheap. */
  List<Holding> cartridges() throws BackstoreException;

  /** Those of {@link #list} that are on this cartridge. */
  List<CopyId> copiesOn(String barcode) throws BackstoreException;

  /** Those that a {@link #rescan} cannot reach, and whose contents are not known for certain. */
  List<Gap> gaps() throws BackstoreException;
}
