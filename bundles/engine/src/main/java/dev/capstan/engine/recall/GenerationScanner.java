package dev.capstan.engine.recall;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.api.TapePosition;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.image.LabelScanner;
import dev.capstan.tape.image.SurveyState;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSurvey;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.Layout;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.Segment;
import dev.capstan.tape.volume.VolumeReader;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads what a host wrote, for its digest and its data sets. It takes one segment at a time, and
 * goes on from the state that the one before has left.
 */
public record GenerationScanner(
    Catalog catalog, CurrentPolicy currentPolicy, Cache cache, Recalls recalls) {
  private static final Logger LOG = LoggerFactory.getLogger(GenerationScanner.class);

  /** Surveys a segment, and those before it. Does nothing if that has been done. */
  public void complete(GenerationId id) throws IOException {
    complete(id, UnaryOperator.identity());
  }

  public void complete(GenerationId id, UnaryOperator<TapeSink> also) throws IOException {
    Deque<GenerationId> waiting = new ArrayDeque<>(List.of(id));
    Set<GenerationId> tried = new HashSet<>();
    while (!waiting.isEmpty()) {
      GenerationId next = waiting.peek();
      try (Cache.Pin pin = cache.pin(next, false)) {
        GenerationRow segment = catalog.read(tables -> pending(tables, next)).orElse(null);
        if (segment != null) {
          List<Extent> before = extentsBefore(next);
          if (!before.isEmpty() && tried.add(next)) {
            waiting.push(before.get(before.size() - 1).last());
            continue;
          }
          survey(segment, before, also);
        }
      } catch (CapstanException e) {
        // What follows a damaged segment still has to be copied.
        if (next.equals(id) || e.reason() != Reason.DAMAGED) {
          throw e;
        }
      }
      waiting.pop();
    }
  }

  private static Optional<GenerationRow> pending(Tables tables, GenerationId id) {
    return tables.generations().find(id).filter(segment -> !segment.surveyed());
  }

  private List<Extent> extentsBefore(GenerationId id) throws IOException {
    SegmentLoader loader = recalls.segment(id, new Waiting(), Progress.NONE);
    List<Piece> pieces = loader.load();
    try {
      return cache.folder().extentsBefore(pieces.get(0).file());
    } catch (DamagedImageException e) {
      return cache
          .folder()
          .extentsBefore(loader.repair(pieces, String.valueOf(e.getMessage())).get(0).file());
    }
  }

  private void survey(GenerationRow row, List<Extent> before, UnaryOperator<TapeSink> also)
      throws IOException {
    Segment segment = catalog.read(tables -> tables.segments().get(row.id()));
    try (VolumeReader reader =
        new VolumeReader(
            cache.folder(),
            recalls.generation(null, new Waiting()),
            new Layout(Extent.append(before, segment), List.of()))) {
      TapeSurvey survey = before.isEmpty() ? new TapeSurvey() : resume(row, before, reader);
      readOn(reader, survey, also.apply(survey), () -> {});
      List<SurveyState> states = survey.takeStates();
      catalog.change(
          row.id(),
          tables ->
              pending(tables, row.id())
                  .ifPresent(
                      found -> {
                        SegmentLifeCycle.in(tables)
                            .setSurveyed(row.id(), survey.knownDigest().orElse(null), states);
                        new FoundDataSets(tables, currentPolicy).record(found, survey.dataSets());
                      }));
    }
  }

  private static void readOn(VolumeReader reader, TapeSurvey survey, TapeSink sink, Runnable onItem)
      throws IOException {
    survey.keepState();
    reader.skipTo(survey.end().block());
    while (reader.next(sink)) {
      onItem.run();
      if (reader.isAtFrameEnd()) {
        survey.keepState();
      }
    }
  }

  /**
   * A survey that has come to the end of these extents. It has no digest if that would take the
   * recall of a whole volume.
   */
  private TapeSurvey resume(GenerationRow row, List<Extent> before, VolumeReader reader)
      throws IOException {
    TapePosition start = Extent.endOf(before);
    GenerationId previous = before.get(before.size() - 1).last();
    List<DataSetLabels> dataSets =
        catalog.read(tables -> new FoundDataSets(tables, currentPolicy).soFar(row));
    Optional<TapeSurvey> nearest =
        catalog.read(tables -> tables.segments().states(previous)).stream()
            .filter(
                state ->
                    state.at().block() <= start.block()
                        && state.labels().closed() <= dataSets.size())
            .reduce((earlier, later) -> later)
            .map(state -> new TapeSurvey(state, dataSets))
            .or(() -> Optional.of(new TapeSurvey()).filter(fromStart -> isCheapToRead(before)));
    try {
      if (nearest.isPresent()) {
        reader.skipTo(nearest.get().end().block());
        while (nearest.get().end().block() < start.block()) {
          reader.next(nearest.get());
        }
        return nearest.get();
      }
    } catch (CapstanException e) {
      new Waiting().check();
      LOG.warn("The digest of {} is left for later: {}", row.volser(), e.getMessage());
    }
    return new TapeSurvey(SurveyState.withoutDigest(start, dataSets), dataSets);
  }

  private boolean isCheapToRead(List<Extent> tape) {
    return Extent.storedBytesOf(tape) <= Recall.SMALL
        || (tape.size() == 1
            && tape.get(0).count() == 1
            && catalog.<Boolean>read(tables -> tables.cache().has(tape.get(0).first())));
  }

  /**
   * Reads a generation from its start into {@code sink}, and takes the chance to work out a digest
   * that its survey could not.
   */
  public void readWhole(GenerationId id, VolumeReader reader, TapeSink sink, Runnable onItem)
      throws IOException {
    if (!lacksDigest(id)) {
      while (reader.next(sink)) {
        onItem.run();
      }
      return;
    }
    TapeSurvey survey = new TapeSurvey();
    readOn(reader, survey, sink.and(survey), onItem);
    List<SurveyState> states = survey.takeStates();
    catalog.change(
        id,
        tables ->
            SegmentLifeCycle.in(tables)
                .setSurveyed(id, survey.digest(), states.subList(1, states.size())));
  }

  /** Reads a generation whole, if that is what its digest waits for. */
  public void completeDigest(GenerationId id) throws IOException {
    complete(id);
    if (lacksDigest(id)) {
      try (Cache.Pin pin = cache.pin(id, false);
          VolumeReader reader =
              new VolumeReader(cache.folder(), recalls.generation(id, new Waiting()))) {
        readWhole(id, reader, new LabelScanner(), new Waiting()::check);
      }
    }
  }

  private boolean lacksDigest(GenerationId id) {
    return catalog
        .read(tables -> tables.generations().find(id))
        .filter(
            row ->
                row.surveyed()
                    && row.digest() == null
                    && row.state() != GenerationRow.State.SEGMENT)
        .isPresent();
  }
}
