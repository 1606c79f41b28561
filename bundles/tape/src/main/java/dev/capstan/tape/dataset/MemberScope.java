package dev.capstan.tape.dataset;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.image.BlockMemory;

/**
 * One level of nesting in the pass that {@code reader} makes.
 *
 * @param prefix what the names of its members start with
 */
record MemberScope(MemberReader reader, String prefix, int depth) {
  private static final int DEEPEST = 8;
  private static final int LONGEST_RECORD = 1 << 20;

  /** Each level has buffers of its own, so they are kept far below those of a data set. */
  static final BlockMemory MEMORY =
      length -> {
        if (length > LONGEST_RECORD) {
          throw new CapstanException(
              CapstanException.Reason.BAD_DATA,
              "a record in an XMIT file or an unload is longer than the limit of 1 MiB");
        }
      };

  boolean mayNest() {
    return depth < DEEPEST;
  }

  MemberScope inside(String newPrefix) {
    return new MemberScope(reader, newPrefix, depth + 1);
  }
}
