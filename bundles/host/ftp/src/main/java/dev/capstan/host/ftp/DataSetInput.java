package dev.capstan.host.ftp;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSet;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.MissingCopyException;
import dev.capstan.tape.dataset.RecordLayout;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;

/** How what a client sends becomes the records of a data set. */
final class DataSetInput {
  private static final String FOR_BOUNDS = "MODE B with TYPE E keeps them";

  private final Dcb dcb;
  private final DataForm form;
  private final InputStream stream;
  private final boolean losesBounds;

  DataSetInput(Request request, Dcb given, Transfer transfer) {
    Representation wire = request.wire();
    SiteParameters site = request.site();
    boolean text = wire.type() == Representation.Type.ASCII;
    // With no format given, lines keep their lengths.
    dcb =
        text && given.recfm() == null && given.lrecl() == null
            ? new Dcb("VB", null, given.blksize())
            : given;
    if (text) {
      form = site.text(false);
      stream =
          new TextInput(
              wire.reader(transfer.input(), transfer::hasMore), site.utf8(), wire.marksRecords());
    } else if (!wire.isPlain()) {
      form = binary(DataForm.Mode.RDW);
      boolean pads = wire.type() == Representation.Type.EBCDIC && is(dcb, "F");
      stream =
          new RdwInput(
              wire.reader(transfer.input(), transfer::hasMore),
              pads ? RecordLayout.forWriting(dcb, form.mode()).lrecl() : 0);
    } else if (hasRdws(dcb, site)) {
      form = binary(DataForm.Mode.RDW);
      stream = transfer.input();
    } else if (is(dcb, "V")) {
      throw new Refusal(
          504,
          "after SITE NORDW, a plain stream has lost the bounds of variable records; "
              + FOR_BOUNDS);
    } else {
      form = binary(DataForm.Mode.BINARY);
      stream = transfer.input();
    }
    losesBounds = form.mode() == DataForm.Mode.BINARY && is(site.dcb(), "U");
  }

  static DataForm binary(DataForm.Mode mode) {
    return new DataForm(mode, null, Set.of());
  }

  /** Whether the record format starts with one of these letters. */
  static boolean is(Dcb dcb, String kinds) {
    return dcb.recfm() != null && kinds.indexOf(dcb.recfm().charAt(0)) >= 0;
  }

  /** Whether a plain stream of this format has a descriptor before each record, either way. */
  static boolean hasRdws(Dcb dcb, SiteParameters site) {
    return switch (site.rdw()) {
      case IF_VARIABLE -> is(dcb, "VDS");
      case UNLESS_FIXED -> !is(dcb, "F");
      case NEVER -> false;
    };
  }

  /** The labels', or what SITE gave where they have none. */
  static Dcb formatOf(DataSets.Found found, SiteParameters site) {
    DataSet labels = found.first();
    return labels.recfm() == null
        ? site.dcb()
        : new Dcb(labels.recfm(), labels.lrecl(), labels.blksize());
  }

  Dcb dcb() {
    return dcb;
  }

  DataSets.Transfer into(BiFunction<DataForm, InputStream, DataSets.Transfer> engine) {
    try {
      return engine.apply(form, stream);
    } catch (CapstanException e) {
      throw explained(e);
    }
  }

  /** Adds what an FTP client can do to the engine's word on records that it refused. */
  private CapstanException explained(CapstanException failure) {
    if (failure.reason() != CapstanException.Reason.BAD_DATA
        || failure instanceof MissingCopyException) {
      return failure;
    }
    String remedy =
        form.mode() == DataForm.Mode.TEXT
            ? "SITE sets LRECL, WRAPRECORD, and the code page in SBDATACONN"
            : stream instanceof RecordInput
                ? "SITE sets RECFM, LRECL and BLKSIZE"
                : form.mode() == DataForm.Mode.RDW
                    ? "A plain stream loses the bounds of records, unless each has its RDW (z/OS: LOCSITE RDW); "
                        + FOR_BOUNDS
                    : "The transfer was cut, or the format that SITE gave is wrong";
    return new CapstanException(failure.reason(), failure.getMessage() + ". " + remedy, failure);
  }

  /** The engine's, and what the way in did to the data. */
  List<String> warnings(DataSets.Transfer written) {
    List<String> warnings = new ArrayList<>(written.warnings());
    if (stream instanceof RecordInput records) {
      warnings.addAll(records.warnings());
    }
    if (stream instanceof RdwInput records && records.padded() > 0) {
      warnings.add(records.padded() + " short record(s) were filled with blanks");
    }
    if (losesBounds) {
      warnings.add(
          "a plain stream has every byte of RECFM=U, but not the bounds of its blocks, which a dump or a load module needs; "
              + FOR_BOUNDS);
    }
    return warnings;
  }
}
