package dev.capstan.tape.dataset;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.api.Dcb;
import dev.capstan.api.Tape;

/** A record format with nothing left open. A {@code blksize} or {@code lrecl} of 0 is unknown. */
public record RecordLayout(String recfm, int lrecl, int blksize) {
  /** The most that a block or record descriptor of the short form can say on z/OS. */
  static final int CLASSIC = 32_760;

  public static final int MAX_RECORD = 16 << 20;

  /** Fills in the defaults for writing, and refuses what z/OS would. */
  public static RecordLayout forWriting(Dcb dcb, DataForm.Mode mode) {
    String recfm =
        requireNonNullElse(
            dcb.recfm(),
            switch (mode) {
              case BINARY -> dcb.lrecl() == null ? "U" : "FB";
              case RDW -> "VB";
              case TEXT -> "FB";
            });
    RecordLayout kind = new RecordLayout(recfm, 0, 0);
    int largest = requireNonNullElse(dcb.blksize(), 0);
    int lrecl = requireNonNullElse(dcb.lrecl(), 0);
    if (kind.isFixed()) {
      lrecl = lrecl > 0 ? lrecl : largest > 0 && !kind.isBlocked() ? largest : 80;
      return new RecordLayout(
              recfm,
              lrecl,
              largest > 0
                  ? largest
                  : kind.isBlocked() ? Math.max(CLASSIC / lrecl, 1) * lrecl : lrecl)
          .checked();
    }
    largest =
        largest > 0
            ? largest
            : kind.isVariable() && !kind.isSpanned() && lrecl > CLASSIC - 4 ? lrecl + 4 : CLASSIC;
    if (kind.isVariable() && lrecl == 0) {
      lrecl = (kind.isSpanned() ? CLASSIC : Math.min(largest, CLASSIC)) - 4;
    }
    return new RecordLayout(recfm, kind.isVariable() ? lrecl : 0, largest).checked();
  }

  private RecordLayout checked() {
    refuseIf(isAnsi(), "ANSI formats are read, and not written; use VB or VBS");
    refuseIf(blksize > Tape.MAX_BLOCK, "a block has at most 8 MiB");
    refuseIf(
        lrecl > (isSpanned() ? MAX_RECORD : CLASSIC),
        "a record has at most 32760 bytes, or 16 MiB with VS or VBS");
    refuseIf(
        isFixed() && !isBlocked() && blksize != lrecl,
        "unblocked records need the two to be equal; use FB");
    refuseIf(
        isFixed() && blksize % lrecl != 0,
        "the block size must be a multiple of the record length");
    refuseIf(
        isVariable() && (lrecl < 5 || blksize < 9),
        "both count 4-byte descriptors, and leave no room for data");
    refuseIf(
        isVariable() && !isSpanned() && lrecl + 4 > blksize,
        "the block size must be at least the record length plus 4; raise it, or use VBS");
    return this;
  }

  private void refuseIf(boolean wrong, String why) {
    if (wrong) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "RECFM="
              + recfm
              + ",LRECL="
              + lrecl
              + ",BLKSIZE="
              + blksize
              + " cannot be written: "
              + why);
    }
  }

  boolean isFixed() {
    return recfm.startsWith("F");
  }

  boolean isVariable() {
    return recfm.startsWith("V");
  }

  boolean isAnsi() {
    return recfm.startsWith("D") || recfm.startsWith("S");
  }

  boolean isBlocked() {
    return recfm.contains("B");
  }

  boolean isSpanned() {
    return !isFixed() && recfm.contains("S");
  }

  /** The most data that a record takes. */
  int longestRecord() {
    return isFixed() ? lrecl : isVariable() ? lrecl - 4 : blksize;
  }

  public Dcb dcb() {
    return new Dcb(recfm, lrecl, blksize);
  }
}
