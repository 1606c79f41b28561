package dev.capstan.engine.recall;

import dev.capstan.api.GenerationId;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.VolumeName;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.volume.SegmentIds;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Records the data sets that a survey has found, and gives their generation its group by the first
 * of them.
 */
record FoundDataSets(Tables tables, CurrentPolicy currentPolicy) {
  /** The generation that wrote a segment, if the catalog still has it. */
  private Optional<GenerationRow> writerOf(GenerationRow segment) {
    return SegmentIds.isNumbered(segment.id())
        ? Optional.ofNullable(segment.identity().parent()).flatMap(tables.generations()::find)
        : Optional.of(segment);
  }

  private List<DataSetLabels> inheritedBy(GenerationRow generation) {
    GenerationId parent = generation.identity().parent();
    return parent == null ? List.of() : tables.dataSets().of(parent);
  }

  /** A list that starts with the data sets which come before a segment. */
  List<DataSetLabels> soFar(GenerationRow segment) {
    return writerOf(segment)
        .map(
            writer ->
                Optional.of(tables.dataSets().of(writer.id()))
                    .filter(own -> !own.isEmpty())
                    .orElseGet(() -> inheritedBy(writer)))
        .orElse(List.of());
  }

  /** {@code surveyed} are those up to the segment's end. */
  void record(GenerationRow segment, List<DataSetLabels> surveyed) {
    if (!SegmentIds.isNumbered(segment.id())) {
      record(segment, surveyed, true);
    } else if (!surveyed.isEmpty()) {
      // One that an overwrite has cut off says nothing about the tape.
      writerOf(segment)
          .filter(
              writer ->
                  !writer.surveyed() && tables.segments().users(segment.id()).contains(writer))
          .ifPresent(writer -> record(writer, surveyed, false));
    }
  }

  private void record(GenerationRow generation, List<DataSetLabels> surveyed, boolean whole) {
    GenerationId id = generation.id();
    GenerationId parent = generation.identity().parent();
    List<DataSetLabels> inherited = inheritedBy(generation);
    List<DataSetLabels> known = tables.dataSets().of(id);
    VolumeName name = generation.tags().name();
    List<DataSetLabels> found =
        surveyed.stream()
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
    List<DataSetLabels> all =
        whole ? found : Stream.concat(found.stream(), known.stream().skip(found.size())).toList();
    if (!all.equals(known)) {
      GenerationLifeCycle.in(tables).setDataSets(id, all);
    }
    // A host gives the whole name only at its unload, so the first segment's choice is looked at
    // again.
    boolean undecided =
        generation.state() != GenerationRow.State.STAGED
            && (known.isEmpty() || (whole && !tables.segments().before(id).isEmpty()));
    boolean newContent =
        undecided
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
      GenerationLifeCycle.in(tables).setTags(id, HostTags.NONE);
    }
    if (whole && name != null && parent != null && !inherited.isEmpty() && !found.isEmpty()) {
      tables
          .generations()
          .find(parent)
          .ifPresent(old -> settleName(generation, name, old.tags(), inherited, found));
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
                GenerationLifeCycle.in(tables).setFilteredGroup(id, group);
                if (generation.isSealed()) {
                  CopyReview.in(tables, currentPolicy).lockByGroup(id, VolumeLock.NONE);
                  VolumeLifeCycle.in(tables).changed(generation.volser());
                  CopyReview.in(tables, currentPolicy).of(id);
                }
              });
    }
  }

  /**
   * A host may name what it writes on a volume that had data sets. The name of a later data set is
   * not the volume's, and a new first data set is not the old job's.
   */
  private void settleName(
      GenerationRow generation,
      VolumeName name,
      HostTags old,
      List<DataSetLabels> inherited,
      List<DataSetLabels> found) {
    if (name.equals(old.name())) {
      return;
    }
    HostTags tags = generation.tags();
    if (!inherited.get(0).hdr1().equals(found.get(0).hdr1())) {
      GenerationLifeCycle.in(tables)
          .setTags(generation.id(), new HostTags(name, tags.namedAt(), null, null));
    } else if (found.stream().skip(1).anyMatch(set -> set.mayBe(name.dsn()))) {
      GenerationLifeCycle.in(tables).setTags(generation.id(), old);
    } else {
      return;
    }
    VolumeLifeCycle.in(tables).changed(generation.volser());
  }
}
