package dev.capstan.api.spi;

import java.io.IOException;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * A library of removable media. Register one as a service, and the engine makes a backstore of it:
 * it labels the cartridges, stacks copies on them, records that in the catalog, shares out the
 * drives, finds out which part is at fault, and reclaims and vaults by the site's policy.
 *
 * <p>Thread-safe. Each drive is used by one caller at a time, but calls for different drives
 * overlap, also between instances with the same location. A call gives up when its thread is
 * interrupted. A drive is named by its place in {@link Description#drives}.
 */
@ConsumerType
public interface Changer {
  /** What a barcode may be. */
  String BARCODE = "[A-Z0-9][A-Z0-9_-]{0,31}";

  /**
   * What does not change while an instance runs.
   *
   * @param location for an operator. Instances with the same one share the drives that they name
   *     alike.
   * @param imageCapacity the bytes that each cartridge takes, where cartridges are only images
   * @param apart the groups, in lower case, that each get cartridges of their own
   */
  record Description(
      String location, List<String> drives, OptionalLong imageCapacity, Set<String> apart) {}

  /**
   * The barcodes in its slots and drives, and in its mail slots. Cleaning cartridges are left out.
   */
  record Contents(Set<String> cartridges, Set<String> inMailSlots) {}

  /** What a drive says of itself or of its cartridge. */
  enum Alert {
    NEEDS_CLEANING,
    DRIVE_FAILED,
    CARTRIDGE_WORN,
    /** Such as a WORM cartridge that has been used. */
    CARTRIDGE_UNWRITABLE,
    /** The drive encrypts, and lacks the key. */
    NO_KEY
  }

  /** {@code text} is what the drive said, for an operator, or empty. */
  record Alerts(Set<Alert> raised, String text) {
    public static final Alerts NONE = new Alerts(Set.of(), "");
  }

  /**
   * Contacts nothing.
   *
   * @throws BackstoreException {@code DENIED}, with the remedy, if a setting is wrong
   */
  Description describe() throws BackstoreException;

  Contents inventory() throws IOException;

  /**
   * Puts away what is in that drive, brings this cartridge from its slot or another drive, and
   * waits until it is ready.
   */
  CartridgeDrive load(String barcode, int drive) throws IOException;

  /** Succeeds when the drive is empty already. */
  void unload(int drive) throws IOException;

  /** Moves a cartridge from its slot or its drive to a mail slot. */
  void eject(String barcode) throws IOException;

  /** Moves a cartridge from a mail slot into the library. */
  void enter(String barcode) throws IOException;

  /**
   * Asked after a fault and before an unload, when the {@link CartridgeDrive} has been closed. Does
   * not fail.
   */
  default Alerts alerts(int drive) {
    return Alerts.NONE;
  }

  /** Puts away what is in that drive, cleans it, and leaves it empty. */
  default void clean(int drive) throws IOException {
    throw new IOException("its changer cannot clean it; clean it by hand");
  }

  /** Makes a blank cartridge unless there is one, where cartridges are only images. */
  default void create(String barcode) throws IOException {}
}
