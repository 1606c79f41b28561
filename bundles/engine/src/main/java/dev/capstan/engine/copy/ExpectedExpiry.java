package dev.capstan.engine.copy;

import dev.capstan.api.DataSet;
import dev.capstan.api.Expiry;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TmsFacts;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.tape.image.DataSetLabels;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * When a segment's volume is expected to expire: the TMS's word, or else the latest of its labels'.
 */
public final class ExpectedExpiry {
  private ExpectedExpiry() {}

  public static Optional<Expiry> of(Tables tables, GenerationId segment) {
    return Stream.concat(
            Stream.of(segment), tables.segments().users(segment).stream().map(GenerationRow::id))
        .flatMap(user -> tables.syncs().facts(user).stream())
        .findFirst()
        .map(TmsFacts::expiry)
        .or(() -> tables.generations().find(segment).flatMap(row -> ofLabels(tables, row)));
  }

  private static Optional<Expiry> ofLabels(Tables tables, GenerationRow segment) {
    List<DataSet> sets =
        tables.dataSets().of(OutgoingCopy.described(tables, segment).id()).stream()
            .map(DataSetLabels::describe)
            .toList();
    return sets.stream().anyMatch(set -> set.expiryCode().strip().matches("9936[56]"))
        ? Optional.of(Expiry.PERMANENT)
        : sets.stream()
            .flatMap(set -> Stream.ofNullable(set.expires()))
            .max(Comparator.naturalOrder())
            .map(Expiry::on);
  }
}
