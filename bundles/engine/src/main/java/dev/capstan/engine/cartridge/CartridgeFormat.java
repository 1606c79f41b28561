package dev.capstan.engine.cartridge;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Ownership;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The bytes of a cartridge's label, and of the header before each copy. See
 * docs/reference/stacked-tape.md.
 */
final class CartridgeFormat {
  static final int HEADER = 512;

  /** The label's block and its tape mark come before. */
  static final long FIRST_BLOCK = 2;

  private static final int SKIPPABLE_FRAME = 0x184D2A5B;
  private static final Pattern LABEL =
      Pattern.compile(
          "CAPSTAN CARTRIDGE 1\nbarcode = (\\S+)\nledger = (\\p{XDigit}{8}(?:-\\p{XDigit}{4}){3}-\\p{XDigit}{12})\n *\n");
  private static final Pattern FIELDS =
      Pattern.compile(
          "(?s).{8}CAPSTAN COPY 1\nvolser = (\\S+)\ngeneration = (\\S+)\nattempt = (\\S+)\ngroup = (\\S+)\nsize = (\\d+)\nsite = (\\S+)\nstore = (\\S+)\n.*");

  private CartridgeFormat() {}

  static byte[] label(String barcode, UUID ledger) {
    return String.format(
            "%-511s\n", "CAPSTAN CARTRIDGE 1\nbarcode = " + barcode + "\nledger = " + ledger + "\n")
        .getBytes(US_ASCII);
  }

  /** Zstandard readers pass over it. */
  static byte[] header(StackedCopy entry, Ownership owner) {
    CopyId id = entry.id();
    String text =
        "CAPSTAN COPY 1\nvolser = "
            + id.volser()
            + "\ngeneration = "
            + id.generation()
            + "\nattempt = "
            + id.attempt()
            + "\ngroup = "
            + entry.group()
            + "\nsize = "
            + entry.size()
            + "\nsite = "
            + owner.site()
            + "\nstore = "
            + owner.store()
            + "\n";
    return ByteBuffer.allocate(HEADER)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putInt(SKIPPABLE_FRAME)
        .putInt(HEADER - 8)
        .put(text.getBytes(US_ASCII))
        .array();
  }

  /** Which copy a file's first block starts; empty if none. */
  static Optional<UUID> attemptIn(byte[] block, int length) {
    return headingIn(block, length).map(heading -> heading.id().attempt());
  }

  /** What a label says. */
  record Label(String barcode, UUID ledger) {}

  /** The inverse of {@link #label}; empty for any other block. */
  static Optional<Label> labelIn(byte[] block, int length) {
    return Optional.of(LABEL.matcher(new String(block, 0, Math.max(length, 0), ISO_8859_1)))
        .filter(Matcher::matches)
        .map(found -> new Label(found.group(1), UUID.fromString(found.group(2))));
  }

  /** What the header before a copy says. */
  record CopyHeader(CopyId id, String group, long size, Ownership owner) {}

  /** The inverse of {@link #header}; empty for any other block. */
  static Optional<CopyHeader> headingIn(byte[] block, int length) {
    Matcher fields =
        FIELDS.matcher(new String(block, 0, Math.max(0, Math.min(length, HEADER)), ISO_8859_1));
    try {
      return !fields.matches()
          ? Optional.empty()
          : Optional.of(
              new CopyHeader(
                  new CopyId(
                      new Volser(fields.group(1)),
                      GenerationId.parse(fields.group(2)),
                      UUID.fromString(fields.group(3))),
                  fields.group(4),
                  Long.parseLong(fields.group(5)),
                  new Ownership(
                      UUID.fromString(fields.group(6)), UUID.fromString(fields.group(7)))));
    } catch (IllegalArgumentException | CapstanException damaged) {
      return Optional.empty();
    }
  }

  /** The block after a copy's tape mark; negative if its own is not known. */
  static long end(StackedCopy entry) {
    return entry.block() < 0
        ? -1
        : entry.block()
            + (HEADER + entry.size() + CartridgeDrive.BLOCK - 1) / CartridgeDrive.BLOCK
            + 1;
  }
}
