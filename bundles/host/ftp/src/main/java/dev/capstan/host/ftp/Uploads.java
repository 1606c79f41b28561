package dev.capstan.host.ftp;

import dev.capstan.api.DataSets;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Expiry;
import dev.capstan.api.Progress;
import dev.capstan.api.Role;
import dev.capstan.api.Sync;
import dev.capstan.api.Volser;
import dev.capstan.api.Volumes;
import dev.capstan.support.text.ImageNames;
import dev.capstan.support.text.TransferSummary;
import dev.capstan.tape.dataset.IbmLabels;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** STOR and APPE. Each returns when what it took is durable. Thread-safe. */
final class Uploads {
  private static final int SHOWN = 5;

  private final Services services;

  /** Two appends to a name that is new would each create it, and one would hide the other. */
  private final Set<String> appending = ConcurrentHashMap.newKeySet();

  Uploads(Services services) {
    this.services = services;
  }

  Reply store(Request request, boolean append, Transfer transfer) {
    FtpPath path = request.path();
    request.caller().require(Role.OPERATOR, "storing");
    request.limits().check(!request.limits().readOnly(), path);
    request.site().checkNoneRefused();
    if (path.isFolder()) {
      throw new Refusal(
          553, path + " is a folder; give a data set, volumes/VOLSER.aws or tms/NAME");
    }
    if (append && path.area() != FtpPath.Area.DATA_SETS) {
      throw new Refusal(553, "only a data set can be appended to; send an image or a feed whole");
    }
    return switch (path.area()) {
      case DATA_SETS -> dataSet(request, append, transfer);
      case VOLUMES -> image(request, transfer);
      case TMS -> feed(request, transfer);
    };
  }

  private Reply dataSet(Request request, boolean append, Transfer transfer) {
    String name = services.confinement().resolve(request.limits(), request.path().dsn());
    if (!append) {
      return write(request, name, transfer);
    }
    if (!appending.add(name)) {
      throw new Refusal(450, "another session is appending to " + name + "; try again");
    }
    try {
      return namesakes(name) == 0
          ? write(request, name, transfer)
          : append(request, name, transfer);
    } finally {
      appending.remove(name);
    }
  }

  /** How many data sets have or may have the name: none, one, or two for more. */
  private int namesakes(String name) {
    return services.dataSets().find(new DsnPattern(name), null, 2).items().size();
  }

  private Reply append(Request request, String name, Transfer transfer) {
    DataSets dataSets = services.dataSets();
    DataSets.Found found = services.confinement().locate(request.limits(), name).dataSet();
    if (!found.dsn().equals(name)) {
      throw new Refusal(
          550,
          "only the last 17 characters of "
              + name
              + " fit "
              + found.dsn()
              + " on "
              + found.volsers().get(0)
              + "; if you mean that one, append to it by that name");
    }
    Expiry wanted = request.site().expires();
    if (wanted != null && !IbmLabels.keeps(found.first(), wanted)) {
      throw new Refusal(
          550,
          "the labels of "
              + name
              + " do not keep it until "
              + wanted
              + ", and APPE cannot change them; write a new data set, or send SITE RETPD with no value");
    }
    DataSetInput input =
        new DataSetInput(request, DataSetInput.formatOf(found, request.site()), transfer);
    DataSets.Transfer added =
        input.into(
            (form, in) -> dataSets.append(found, request.site().dcb(), form, in, Progress.NONE));
    return Reply.done(input.warnings(added), "Appended to " + TransferSummary.summary(added));
  }

  private Reply write(Request request, String name, Transfer transfer) {
    DataSets dataSets = services.dataSets();
    DataSetInput input = new DataSetInput(request, request.site().dcb(), transfer);
    DataSets.Target target = request.site().target(request.path().dsn(), input.dcb());
    request
        .limits()
        .check(
            services.confinement().writes(request.limits(), name, target.dataClass(), null, null),
            name);
    DataSets.Transfer written =
        input.into((form, in) -> dataSets.write(target, form, in, Progress.NONE));
    List<String> warnings = new ArrayList<>(input.warnings(written));
    if (namesakes(written.dsn()) > 1) {
      warnings.add(
          dataSets.locate(written.dsn()).dataSet().volsers().equals(written.volsers())
              ? "the name now means the new data set. The earlier one is kept until it is scratched"
              : "another data set of this name is newer, and is the one that GET gives");
    }
    return Reply.done(warnings, "Stored " + TransferSummary.summary(written));
  }

  private Reply image(Request request, Transfer transfer) {
    request.requireBinary();
    Volser volser = ImageNames.volserOf(request.path().name()).orElse(null);
    request
        .limits()
        .check(services.confinement().imports(request.limits(), volser), request.path());
    RecordInput joined =
        request.wire().isPlain() ? null : RecordInput.joined(records(request, transfer));
    Volumes.Imported imported =
        services
            .volumes()
            .importImage(
                joined == null ? transfer.input() : joined,
                new Volumes.ImportOptions(volser, null, false, joined == null));
    List<String> warnings = new ArrayList<>(joined == null ? List.of() : joined.warnings());
    warnings.addAll(imported.warnings());
    return Reply.done(warnings, TransferSummary.summary(imported.volume()));
  }

  private static RecordReader records(Request request, Transfer transfer) {
    return request.wire().reader(transfer.input(), transfer::hasMore);
  }

  /** Adapters tell a feed's code and framing themselves, so records keep their bounds as RDWs. */
  private Reply feed(Request request, Transfer transfer) {
    request.limits().check(!request.limits().narrows(), request.path());
    Representation wire = request.wire();
    InputStream feed =
        !wire.marksRecords()
            ? transfer.input()
            : wire.type() == Representation.Type.ASCII
                ? new TextInput(records(request, transfer), request.site().utf8(), true)
                : new RdwInput(records(request, transfer), 0);
    Sync sync =
        services
            .tms()
            .sync(
                request.path().name(), feed, request.site().sync("FTP from " + request.address()));
    return summary(sync);
  }

  private static Reply summary(Sync sync) {
    List<String> lines = new ArrayList<>();
    sync.warnings().stream().limit(SHOWN).forEach(each -> lines.add("Warning: " + each));
    sync.skipped().stream()
        .limit(SHOWN)
        .forEach(each -> lines.add("Skipped " + each.volser() + ": " + each.reason()));
    sync.needsForce().forEach(why -> lines.add("Needs force: " + why));
    boolean planned = sync.state() == Sync.State.PLANNED;
    lines.add(
        "Sync "
            + sync.id()
            + " of "
            + sync.tms()
            + ": "
            + sync.volumes()
            + " volume(s) in the feed, "
            + sync.scratchedCount()
            + (planned ? " to scratch, " : " scratched, ")
            + sync.skippedCount()
            + " skipped"
            + (planned
                ? ". Nothing was changed; tape:tms-apply "
                    + sync.id()
                    + " applies this plan, and SITE APPLY applies a feed as it comes"
                : ""));
    return new Reply(226, lines);
  }
}
