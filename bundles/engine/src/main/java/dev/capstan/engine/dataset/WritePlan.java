package dev.capstan.engine.dataset;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.tape.dataset.IbmLabels;
import dev.capstan.tape.dataset.LabelGroups;
import dev.capstan.tape.dataset.RecordLayout;
import java.time.ZonedDateTime;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link DataSetWriter} writes, and where.
 *
 * @param target with an absolute name
 * @param extended the data set that gets the records; null for a new one
 * @param confirm runs in the transaction that makes the volumes current, and may refuse it
 */
record WritePlan(
    DataSets.Target target,
    RecordLayout layout,
    LabelGroups labels,
    DataSets.@Nullable Found extended,
    Consumer<Tables> confirm) {

  /** For a new data set. */
  static WritePlan of(
      DataSets.Target given, GenerationGroups.Claim name, DataForm form, ZonedDateTime now) {
    RecordLayout layout = RecordLayout.forWriting(given.dcb(), form.mode());
    return new WritePlan(
        new DataSets.Target(
            name.dsn(),
            given.dcb(),
            given.expires(),
            given.job(),
            given.dataClass(),
            given.group(),
            given.volser()),
        layout,
        new IbmLabels(name.dsn(), layout, given.job(), now, given.expires()),
        null,
        name::confirm);
  }
}
