package dev.capstan.engine.dataset;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DataForm;
import dev.capstan.api.DataSet;
import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Volser;
import dev.capstan.tape.dataset.RecordLayout;
import dev.capstan.tape.dataset.RepeatedLabels;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.LabelStandard;
import java.util.List;

/** The rules for adding records to the end of a data set, as DISP=MOD does. */
final class Extension {
  private Extension() {}

  /** {@code onLast} is what its last volume has. {@code given} is the format of the new records. */
  static WritePlan plan(
      DataSets.Found found, Volser last, List<DataSetLabels> onLast, Dcb given, DataForm form) {
    RepeatedLabels labels = new RepeatedLabels(end(found, last, onLast));
    return new WritePlan(
        new DataSets.Target(found.dsn(), given, null, found.job(), null, null, last),
        layout(found, given, form),
        labels,
        found,
        tables -> {});
  }

  /** The labels on its last volume, if they are still that data set's and nothing follows them. */
  static DataSetLabels end(DataSets.Found found, Volser volser, List<DataSetLabels> onVolume) {
    refuseIf(found.problem() != null, found, "it " + found.problem());
    int number = found.volsers().size() == 1 ? found.first().number() : 1;
    refuseIf(
        onVolume.size() < number || !onVolume.get(number - 1).dsn().equals(found.dsn()),
        found,
        volser + " no longer has it");
    refuseIf(
        onVolume.size() > number,
        found,
        "other data sets follow it on " + volser + ", and would be lost");
    DataSetLabels end = onVolume.get(number - 1);
    refuseIf(
        end.standard() != LabelStandard.IBM || end.hdr2().isEmpty(),
        found,
        "it has no IBM labels with a record format");
    return end;
  }

  /** The data set's own format. That of the new records, where it is given, must fit it. */
  private static RecordLayout layout(DataSets.Found found, Dcb given, DataForm form) {
    DataSet labels = found.first();
    RecordLayout own =
        RecordLayout.forWriting(
            new Dcb(labels.recfm(), labels.lrecl(), labels.blksize()), form.mode());
    boolean fixed = own.recfm().startsWith("F");
    refuseIf(
        (given.recfm() != null && !kind(given.recfm()).equals(kind(own.recfm())))
            || (fixed && given.lrecl() != null && given.lrecl() != own.lrecl()),
        found,
        "it has RECFM=" + own.recfm() + ",LRECL=" + own.lrecl() + ", and the new records do not");
    return own;
  }

  /** Blocking and spanning can differ, as records are blocked anew. */
  private static String kind(String recfm) {
    return recfm.replaceAll("[BS]", "");
  }

  private static void refuseIf(boolean wrong, DataSets.Found found, String why) {
    if (wrong) {
      throw new CapstanException(
          Reason.CONFLICT,
          "nothing can be appended to " + found.dsn() + ": " + why + "; write a new data set");
    }
  }
}
