package dev.capstan.api;

import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * What is known of a real cartridge, or of an image of one.
 *
 * @param stack what it takes: a retention class, after the group or the vault that has it to itself
 * @param vault where it was sent; null while it should be in the library
 * @param files how many copies were finished on it, dead ones too
 * @param live the bytes of those that still count, of {@code used}
 * @param note why its condition is not good
 * @param absent it should be in the library, and the changer did not find it when last asked
 * @param draining its live copies are to be moved off it
 * @param passes how often as many bytes as it takes have been read or written
 * @param errors the faults that were found to be its own, and not a drive's
 */
@ProviderType
public record Cartridge(
    String barcode,
    State state,
    Condition condition,
    String stack,
    @Nullable String vault,
    int files,
    long used,
    long live,
    @Nullable String note,
    boolean absent,
    boolean draining,
    long mounts,
    long passes,
    long errors) {
  /** How far it is written. */
  public enum State {
    EMPTY,
    FILLING,
    FULL,
    FOREIGN
  }

  /** Only a good one is written. The others are still read, if they can be found. */
  public enum Condition {
    GOOD,
    READ_ONLY,
    WORN,
    DAMAGED,
    LOST;

    /** From what an operator typed. */
    public static Condition parse(String word) {
      return Stream.of(values())
          .filter(each -> each.name().equalsIgnoreCase(word.replace('-', '_')))
          .findFirst()
          .orElseThrow(
              () ->
                  new CapstanException(
                      CapstanException.Reason.INVALID,
                      "'"
                          + word
                          + "' is not a condition: use good, read-only, worn, damaged or lost"));
    }
  }

  public int livePercent() {
    return used == 0 ? 0 : (int) (100 * live / used);
  }
}
