package dev.capstan.support.text;

import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volume;

/** How an import, and the reading or writing of a data set, are reported. */
public final class TransferSummary {
  private TransferSummary() {}

  /** Such as {@code Imported V00042: 9 blocks, 4 tape marks, 70 KiB, digest cd9b...}. */
  public static String summary(Volume imported) {
    return "Imported "
        + imported.volser()
        + ": "
        + imported.blocks()
        + " blocks, "
        + imported.tapeMarks()
        + " tape marks, "
        + Sizes.format(imported.bytes())
        + ", digest "
        + Table.text(imported.digest());
  }

  /** Such as {@code PAY.MASTER (FB 80/32720): 3 blocks, 900 records, 70 KiB, code page IBM037}. */
  public static String summary(DataSets.Transfer done) {
    Dcb dcb = done.dcb();
    return Table.text(
        done.dsn()
            + (dcb.recfm() == null
                ? ""
                : " ("
                    + dcb.recfm()
                    + " "
                    + Table.text(dcb.lrecl())
                    + "/"
                    + Table.text(dcb.blksize())
                    + ")")
            + (done.volsers().isEmpty() ? "" : " on " + Table.text(done.volsers()))
            + ": "
            + done.blocks()
            + " blocks, "
            + (dcb.recfm() == null ? "" : done.records() + " records, ")
            + Sizes.format(done.bytes())
            + (done.codePage() == null ? "" : ", code page " + done.codePage()));
  }
}
