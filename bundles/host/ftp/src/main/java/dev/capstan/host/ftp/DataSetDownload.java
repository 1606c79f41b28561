package dev.capstan.host.ftp;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Progress;
import dev.capstan.support.text.TransferSummary;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;

/** The records of a data set, as the client's representation has them. */
final class DataSetDownload extends Download {
  private final Request request;
  private final Services services;
  private final DataSets.Located located;
  private final DataSets.Found found;
  private final Dcb dcb;

  DataSetDownload(Request request, Services services) {
    this.request = request;
    this.services = services;
    located = services.confinement().locate(request.limits(), request.path().dsn());
    found = located.dataSet();
    dcb = DataSetInput.formatOf(found, request.site());
  }

  private boolean hasRdws() {
    return request.wire().isPlain() && DataSetInput.hasRdws(dcb, request.site());
  }

  /** Whether the stream is the blocks as the tape has them. */
  private boolean isRaw() {
    return request.wire().isPlain() && !hasRdws() && !DataSetInput.is(dcb, "VDS");
  }

  @Override
  String description() {
    return found.dsn()
        + (dcb.recfm() == null
            ? ""
            : " RECFM=" + dcb.recfm() + " LRECL=" + dcb.lrecl() + " BLKSIZE=" + dcb.blksize())
        + (hasRdws() ? " with RDWs" : "");
  }

  @Override
  Reply send(OutputStream out) {
    Representation wire = request.wire();
    RecordWriter records = wire.writer(out);
    DataSets.Transfer sent;
    if (wire.type() == Representation.Type.ASCII) {
      sent =
          read(
              request.site().text(DataSetInput.is(dcb, "F")),
              new TextOutput(records, request.site().utf8(), wire.marksRecords()));
    } else if (isRaw()) {
      sent = read(DataSetInput.binary(DataForm.Mode.BINARY), out);
    } else {
      sent = read(DataSetInput.binary(DataForm.Mode.RDW), hasRdws() ? out : new RdwOutput(records));
    }
    try {
      records.finish();
    } catch (IOException e) {
      throw unsent(e);
    }
    List<String> warnings = new ArrayList<>(located.warnings());
    warnings.addAll(sent.warnings());
    return Reply.done(
        warnings,
        "Sent "
            + TransferSummary.summary(sent)
            + (hasRdws() ? ", with an RDW before each record" : ""));
  }

  private DataSets.Transfer read(DataForm form, OutputStream out) {
    Dcb given = found.first().recfm() == null ? dcb : Dcb.NONE;
    return services.dataSets().read(located.source(given, false), form, out, Progress.NONE);
  }

  @Override
  OptionalLong knownSize() {
    return isRaw() && found.problem() == null
        ? OptionalLong.of(found.bytes())
        : OptionalLong.empty();
  }

  @Override
  long bytes() {
    return found.bytes();
  }

  @Override
  boolean isCached() {
    return found.volsers().stream().allMatch(volser -> services.volumes().get(volser).cached());
  }
}
