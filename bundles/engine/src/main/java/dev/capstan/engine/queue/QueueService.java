package dev.capstan.engine.queue;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Queues;
import dev.capstan.api.Volser;
import dev.capstan.api.Work;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cartridge.CartridgeFacts;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.catalog.QueueTable;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.copy.Retries;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.recall.CopySource;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.text.Units;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Lists, pauses, cancels and retries queued work, and queues prestages. */
public record QueueService(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Backstores backstores,
    Recalls recalls,
    CopyScheduler scheduler)
    implements Queues {
  /** A generation, and the copy from which its recall would start. */
  private record Source(GenerationId generation, CopyRow copy) {}

  private record Wanted(Volser volser, Source source, String place) {}

  @Override
  public Listing list(int limit) {
    Units.checkPageSize(limit, "");
    List<Work> running = recalls.list();
    Stream<Work> prestages =
        catalog.read(tables -> tables.queues().prestages(limit)).stream()
            .filter(
                each -> running.stream().noneMatch(recall -> recall.volser().equals(each.volser())))
            .map(
                each ->
                    new Work(
                        Work.Kind.RECALL,
                        each.volser(),
                        each.backstore(),
                        CopyQueueView.waitingUntil(each.due()),
                        each.problem(),
                        each.problem() == null || !CopyQueueView.isTime(each.due())
                            ? null
                            : each.due(),
                        0,
                        each.bytes()));
    Stream<Work> copies =
        catalog.read(tables -> tables.queues().head(limit)).stream()
            .map(scheduler.view()::describe)
            .sorted(Comparator.comparing(Work::state));
    return new Listing(
        Stream.of(running.stream(), prestages, copies).flatMap(each -> each).limit(limit).toList(),
        catalog.read(tables -> tables.queues().pauses()));
  }

  @Override
  public void hold(Hold hold) {
    Hold named =
        new Hold(
            hold.backstore() == null
                ? null
                : backstores.known(hold.backstore(), currentPolicy.get()),
            hold.group() == null ? null : currentPolicy.get().group(hold.group()).name());
    catalog.change(tables -> tables.queues().pause(named));
  }

  @Override
  public void release(Hold hold) {
    Hold named = new Hold(lower(hold.backstore()), lower(hold.group()));
    catalog.change(
        tables -> {
          if (tables.queues().resume(named) > 0) {
            return;
          }
          if (named.group() != null) {
            currentPolicy.get().group(named.group());
          }
          if (!tables.queues().pauses().isEmpty()) {
            throw new CapstanException(
                Reason.NOT_FOUND,
                "no paused queue lies within that one; tape:queue lists those that are paused");
          }
        });
    scheduler.dispatch();
  }

  private static @Nullable String lower(@Nullable String name) {
    return name == null ? null : name.toLowerCase(Locale.ROOT);
  }

  @Override
  public int cancel(Volser volser) {
    List<GenerationId> stopped = new ArrayList<>();
    catalog.change(
        volser,
        tables -> {
          stopped.clear();
          for (GenerationRow generation :
              tables.generations().segmentsUnder(tables.volumes().get(volser).volser())) {
            List<QueueTable.Queued> copies =
                tables.queues().of(generation.id()).stream()
                    .filter(each -> each.copy().due() != null)
                    .toList();
            copies.forEach(
                each -> CopyLifeCycle.in(tables).cancel(generation.id(), each.copy().backstore()));
            stopped.addAll(
                Collections.nCopies(
                    copies.size() + tables.queues().dropPrestage(generation.id()),
                    generation.id()));
          }
        });
    stopped.stream().distinct().forEach(scheduler::interrupt);
    return stopped.size();
  }

  @Override
  public int retry(@Nullable String backstore) {
    Collection<String> names =
        backstore == null
            ? backstores.inService()
            : List.of(backstores.known(backstore, currentPolicy.get()));
    int items =
        catalog.write(
            tables -> {
              tables.site().setNote(SiteTable.Note.RETRIED, UUID.randomUUID());
              return names.stream()
                  .mapToInt(
                      name -> Retries.retry(tables, name) + new CartridgeFacts(tables).retry(name))
                  .sum();
            });
    scheduler.dispatch();
    return items;
  }

  @Override
  public List<Volser> inRecallOrder(List<Volser> volsers) {
    Map<Volser, String> places = new HashMap<>();
    for (Volser volser : volsers) {
      boolean hasData =
          catalog.read(tables -> tables.volumes().stateOf(volser).generation() != null);
      (hasData ? sourceOf(volser) : Optional.<Source>empty())
          .map(Source::copy)
          .filter(copy -> backstores.isRemovable(copy.backstore()))
          .ifPresent(
              copy -> places.put(volser, copy.backstore() + " " + backstores.placeIfKnown(copy)));
    }
    return volsers.stream()
        .sorted(Comparator.comparing(volser -> places.getOrDefault(volser, "")))
        .toList();
  }

  /** All are queued at once, so that none starts out of order. */
  @Override
  public List<Volser> prestage(List<Volser> volsers) {
    List<Wanted> wanted =
        volsers.stream()
            .distinct()
            .flatMap(
                volser ->
                    sourceOf(volser)
                        .map(
                            source ->
                                new Wanted(volser, source, backstores.placeIfKnown(source.copy())))
                        .stream())
            .toList();
    catalog.change(
        tables -> {
          tables.lock(wanted.stream().map(Wanted::volser).toList());
          wanted.forEach(each -> add(tables, each));
        });
    scheduler.dispatch();
    return wanted.stream().map(Wanted::volser).toList();
  }

  /** One that has failed starts afresh. */
  private static void add(Tables tables, Wanted wanted) {
    GenerationId id = wanted.source().generation();
    String backstore = wanted.source().copy().backstore();
    tables.failures().restart(Job.of(Job.Kind.PRESTAGE, backstore, id));
    tables.queues().dropPrestage(id);
    tables.queues().addPrestage(id, backstore, wanted.place());
  }

  /**
   * Queues a segment of each of the next two volumes of a generation's set. Calls no backstore, and
   * never fails.
   */
  public void prestageAfter(GenerationId id) {
    try {
      List<Source> sources =
          catalog.read(tables -> tables.generations().following(id)).stream()
              .flatMap(next -> sourceOf(next.volser()).stream())
              .toList();
      if (!sources.isEmpty()) {
        catalog.change(
            tables ->
                sources.forEach(
                    source ->
                        tables
                            .queues()
                            .addPrestage(
                                source.copy().generation(), source.copy().backstore(), "")));
        scheduler.dispatch();
      }
    } catch (CapstanException e) {
      LoggerFactory.getLogger(QueueService.class)
          .warn("The rest of a set is not prestaged: {}", e.getMessage());
    }
  }

  /** Empty for a volume that is in the cache. */
  private Optional<Source> sourceOf(Volser volser) {
    return catalog.read(
        tables -> {
          GenerationId id = tables.volumes().get(volser).generation();
          if (id == null) {
            throw new CapstanException(
                Reason.CONFLICT,
                volser + " has no data to recall; leave it out. Nothing was queued");
          }

          return tables
              .segments()
              .of(id)
              .filter(segment -> !tables.generations().get(segment).cached())
              .findFirst()
              .flatMap(
                  segment ->
                      CopySource.inOrder(
                              tables.copies().of(segment),
                              List.of(),
                              CopyReview.in(tables, currentPolicy).plan(segment, false).group())
                          .stream()
                          .findFirst())
              .map(copy -> new Source(id, copy));
        });
  }
}
