package dev.capstan.api;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * The cartridges of the backstores that have a {@link dev.capstan.api.spi.Changer}. Every method
 * works on every node. Thread-safe.
 */
@ProviderType
public interface Cartridges {
  /** The longest block that is read from a host's cartridge, unless another is given. */
  int USUAL_BLOCK_KIB = 256;

  /** The changer's contents, checked against the catalog. */
  record Inventory(
      List<String> present,
      List<String> unlabelled,
      List<String> absent,
      List<String> inMailSlots,
      List<String> driveTroubles) {}

  /**
   * A cartridge that should go to a vault or come back, and why.
   *
   * @param vault null for one to send if neither the policy nor the caller has named a vault
   */
  record Movement(String barcode, @Nullable String vault, String reason) {}

  /** What should travel. {@code send} has the barcodes of {@code pull}. */
  record VaultLists(List<String> send, List<Movement> fetch, List<Movement> pull) {}

  /**
   * Which cartridges to free.
   *
   * @param barcodes these, whatever is on them; with none, the full ones below {@code belowPercent}
   *     live
   * @param leastRatio do nothing unless it frees this many cartridges for each that it fills
   */
  record Recycle(
      List<String> barcodes, int belowPercent, int leastRatio, int limit, boolean dryRun) {
    public static final int USUAL_PERCENT = 25;
    public static final int USUAL_LIMIT = 40;

    public Recycle {
      if (belowPercent < 1 || belowPercent > 100 || leastRatio < 1 || limit < 1) {
        throw new CapstanException(
            CapstanException.Reason.INVALID,
            "below is from 1 to 100, and ratio and limit are 1 or more");
      }
    }
  }

  /**
   * What a recycle does, or did.
   *
   * @param pull the chosen cartridges that must first be fetched; they are left out
   * @param fills about how many cartridges the live copies need
   * @param skipped why nothing was done, or what could not be moved
   */
  record Recycled(
      List<String> cartridges,
      List<String> pull,
      long copies,
      long bytes,
      long fills,
      List<String> freed,
      List<String> skipped) {}

  /**
   * One of a changer's drives.
   *
   * @param errors the faults that were found to be its own, and not a cartridge's
   * @param note what is wrong with it
   */
  record Drive(
      String name,
      State state,
      @Nullable String cartridge,
      long mounts,
      long errors,
      long cleanings,
      @Nullable String note) {
    /** Whether it is used. */
    public enum State {
      UP,
      /** It has failed, and is used only while no drive is up. */
      FENCED,
      /** An operator has taken it out of service. */
      OFFLINE
    }
  }

  /**
   * A volume to write to a cartridge in the host's own format.
   *
   * @param largestBlock the length of the longest block that can be read back
   */
  record Export(Volser volser, boolean overwrite, boolean dryRun, int largestBlock) {}

  /** Checks a length of block that was given in KiB as {@code option}, and returns it in bytes. */
  static int blockBytes(int kib, String option) {
    if (kib < 1 || kib > Tape.MAX_BLOCK >> 10) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, option + " is from 1 to " + (Tape.MAX_BLOCK >> 10));
    }
    return kib << 10;
  }

  /** The names of the backstores that have cartridges. */
  List<String> backstores();

  /** In order of barcode. */
  List<Cartridge> list(String backstore);

  /** The live copies on one, in the order of the tape. */
  List<StackedCopy> contents(String backstore, String barcode);

  /** Asks the changer. A cartridge that is found in the library is no longer in a vault. */
  Inventory inventory(String backstore);

  /**
   * Labels these, or else that many unlabelled ones. One that is not blank is recorded as foreign,
   * and is never written. Like the next three, it tells {@code done} of each in turn, and stops at
   * the first that fails.
   */
  void label(String backstore, List<String> barcodes, int count, Consumer<Cartridge> done);

  /** Nothing more is added to these, or with none named, to any that is being filled. */
  void close(String backstore, List<String> barcodes, Consumer<Cartridge> done);

  /** The copies on a lost one that is not in the library are made again. */
  void mark(
      String backstore,
      List<String> barcodes,
      Cartridge.Condition condition,
      Consumer<Cartridge> done);

  /**
   * Closes these, or with none named those to send, and moves them to the mail slots. With no
   * {@code vault}, each goes where the policy says.
   */
  void eject(
      String backstore, List<String> barcodes, @Nullable String vault, Consumer<Cartridge> done);

  /** Takes in these, or with none named, all that is in the mail slots. Returns their barcodes. */
  List<String> enter(String backstore, List<String> barcodes);

  /** For one vault, or with null for all. */
  VaultLists vaultLists(String backstore, @Nullable String vault);

  Recycled recycle(String backstore, Recycle request, Progress progress);

  List<Drive> drives(String backstore);

  /** Puts a drive back in service, also a fenced one, or takes it out when its work is done. */
  Drive setOnline(String backstore, String drive, boolean online);

  /** Makes a volume of a cartridge in that backstore's library that a host has written. */
  Volumes.Imported importCartridge(
      String backstore, String barcode, Volumes.ImportOptions options, int largestBlock);

  /** Writes a volume to a cartridge in that backstore's library that is not one of its own. */
  Volume exportVolume(String backstore, String barcode, Export export);
}
