package dev.capstan.engine.recall;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSurvey;
import dev.capstan.tape.volume.VolumeReader;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Reads what a host wrote, for its digest, its data sets and, by the first of them, its group. */
public record GenerationScanner(
    Catalog catalog, CurrentPolicy currentPolicy, Cache cache, Recalls recalls) {
  /** Does nothing if that has been done. */
  public void complete(GenerationId id) throws IOException {
    complete(id, UnaryOperator.identity());
  }

  public void complete(GenerationId id, UnaryOperator<TapeSink> also) throws IOException {
    if (catalog.read(tables -> pending(tables, id)).isEmpty()) {
      return;
    }
    try (Cache.Pin pin = cache.pin(id, false);
        VolumeReader reader =
            new VolumeReader(cache.folder(), recalls.origin(id, new Waiting(), Progress.NONE))) {
      if (catalog.read(tables -> pending(tables, id)).isPresent()) {
        TapeSurvey survey = new TapeSurvey();
        reader.copyTo(also.apply(survey));
        catalog.change(
            tables ->
                pending(tables, id).ifPresent(generation -> record(tables, generation, survey)));
      }
    }
  }

  private static Optional<GenerationRow> pending(Tables tables, GenerationId id) {
    return tables.generations().find(id).filter(generation -> generation.digest() == null);
  }

  private void record(Tables tables, GenerationRow generation, TapeSurvey survey) {
    GenerationId id = generation.id();
    GenerationId parent = generation.identity().parent();
    List<DataSetLabels> inherited = parent == null ? List.of() : tables.dataSets().of(parent);
    List<DataSetLabels> known = tables.dataSets().of(id);
    VolumeName name = generation.tags().name();
    List<DataSetLabels> found =
        survey.dataSets().stream()
            .map(
                set ->
                    Stream.of(known, inherited)
                        .filter(sets -> sets.size() >= set.number())
                        .map(sets -> sets.get(set.number() - 1))
                        .filter(same -> same.hdr1().equals(set.hdr1()))
                        .map(DataSetLabels::dsn)
                        .findFirst()
                        .or(() -> Optional.ofNullable(name).map(VolumeName::dsn).filter(set::mayBe))
                        .map(set::named)
                        .orElse(set))
            .toList();
    tables.generations().setDigest(id, survey.digest());
    tables.dataSets().set(id, found);
    boolean newContent =
        known.isEmpty()
            && (found.isEmpty()
                ? parent == null
                : inherited.isEmpty() || !inherited.get(0).hdr1().equals(found.get(0).hdr1()));
    if (newContent
        && !inherited.isEmpty()
        && parent != null
        && !found.isEmpty()
        && tables
            .generations()
            .find(parent)
            .filter(old -> old.tags().equals(generation.tags()))
            .isPresent()
        && (name == null || !found.get(0).mayBe(name.dsn()))) {
      // A host has written another data set behind the old volume label.
      tables.generations().setTags(id, HostTags.NONE);
    }
    if (newContent) {
      String dsn =
          name != null && (found.isEmpty() || inherited.isEmpty())
              ? name.dsn()
              : found.isEmpty() ? null : found.get(0).dsn();
      currentPolicy
          .get()
          .filters()
          .choose(dsn, tables.generations().get(id).tags().dataClass())
          .ifPresent(
              group -> {
                tables.generations().setFilteredGroup(id, group);
                CopyReview.in(tables, currentPolicy).lockByGroup(id, VolumeLock.NONE);
                tables.volumes().changed(generation.volser());
                CopyReview.in(tables, currentPolicy).of(id);
              });
    }
  }
}
