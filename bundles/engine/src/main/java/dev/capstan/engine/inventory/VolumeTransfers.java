package dev.capstan.engine.inventory;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Event;
import dev.capstan.api.GenerationId;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.copy.CopyPlan;
import dev.capstan.engine.copy.CopyProbe;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.copy.Evictor;
import dev.capstan.engine.copy.LossCause;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.drive.DriveService;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.queue.CopyScheduler;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.TransferMemory;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.tape.image.ImageWriter;
import dev.capstan.tape.volume.VolumeReader;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Locale;

/** Moves one volume between cache, backstores and images, at an operator's word. */
public record VolumeTransfers(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Cache cache,
    EventBuffer events,
    Reservations reservations,
    Drafts drafts,
    Recalls recalls,
    CopyScheduler scheduler,
    DriveService drives,
    Evictor evictor) {

  private GenerationRow current(Volser volser) {
    return catalog.read(tables -> drafts.settled(tables, volser));
  }

  void export(Volser volser, ImageFormat format, OutputStream out, Progress progress) {
    GenerationRow generation = current(volser);
    Waiting waiting = new Waiting();
    try (TransferMemory memory = TransferMemory.outgoing();
        Cache.Pin pin = cache.pin(generation.id(), false);
        VolumeReader reader =
            new VolumeReader(
                cache.folder(),
                recalls.generation(generation.id(), waiting).start(progress),
                memory)) {
      touch(generation);
      ImageWriter writer = new ImageWriter(format, out);
      String step = "exporting " + volser;
      recalls
          .scanner()
          .readWhole(
              generation.id(),
              reader,
              writer,
              () -> {
                waiting.check();
                progress.report(step, reader.bytesPassed(), generation.end().bytes());
              });
      writer.finish();
      events.record(PendingEvent.of(Event.Kind.EXPORTED, volser, generation.end().bytes()));
    } catch (IOException e) {
      new Waiting().check();
      throw new CapstanException(
          Reason.IO, "the image of " + volser + " could not be written: " + e.getMessage(), e);
    }
  }

  private void touch(GenerationRow generation) {
    catalog.change(
        tables -> GenerationLifeCycle.in(tables).touch(generation.volser(), generation.id()));
  }

  void recall(Volser volser, List<String> from, Progress progress) {
    GenerationRow generation = current(volser);
    List<String> holders =
        catalog.read(tables -> tables.copies().of(generation.id())).stream()
            .filter(copy -> copy.stored() != null)
            .map(CopyRow::backstore)
            .toList();
    List<String> first = from.stream().map(name -> name.toLowerCase(Locale.ROOT)).toList();
    if (!holders.containsAll(first)) {
      throw new CapstanException(
          Reason.INVALID, volser + " has copies only in " + holders + "; name some of those");
    }
    try (Cache.Pin pin = cache.pin(generation.id(), false)) {
      recalls.generation(generation.id(), new Waiting()).recall(first, progress);
      touch(generation);
      if (catalog.<Boolean>read(
          tables ->
              tables.cache().segmentsOf(generation.id()).size()
                  == tables.segments().of(generation.id()).count())) {
        recalls.scanner().completeDigest(generation.id());
      }
    } catch (IOException e) {
      throw cache.folder().failure("read", e);
    }
  }

  void migrate(Volser volser, Progress progress) {
    // After a checkpoint the host may be writing again already.
    GenerationRow generation =
        drives.checkpoint(volser)
            ? catalog.read(
                tables ->
                    tables
                        .generations()
                        .get(requireNonNull(tables.volumes().get(volser).generation())))
            : current(volser);
    GenerationId id = generation.id();
    CopyProbe.Result there = evictor.probe().lookAtAll(id, null, CopyProbe.Effort.ALL);
    CopyPlan plan = catalog.write(tables -> CopyReview.in(tables, currentPolicy).of(id));
    try (Cache.Pin pin = cache.pin(id, false)) {
      if (!plan.missing().isEmpty() && generation.storedBytes() < cache.recallRoom()) {
        recalls.segment(id, new Waiting(), progress).load();
      }
      if (!plan.missing().isEmpty()
          || !catalog.read(tables -> tables.segments().uncopied(id)).isEmpty()) {
        scheduler.awaitCopies(generation, backstore -> true, progress);
      }
    }
    catalog
        .read(tables -> LossCause.of(tables, id))
        .ifPresent(
            why -> {
              throw new CapstanException(Reason.DAMAGED, volser + " is lost: " + why);
            });
    if (!plan.isGroupKnown() && plan.copies().isEmpty()) {
      throw new CapstanException(
          Reason.CONFLICT,
          volser + " cannot be copied, because " + plan.whyItStays().orElseThrow());
    }
    if (there.doubts().stream().anyMatch(doubt -> plan.wanted().containsKey(doubt.backstore()))) {
      throw new CapstanException(
          Reason.UNAVAILABLE,
          volser + " has a copy that is not known to be there now: " + there.reasons());
    }
  }

  void evict(Volser volser, boolean force) {
    try (Reservations.Reservation reservation = reservations.reserveNow(volser, "an eviction")) {
      GenerationRow generation = current(volser);
      evictor.evict(generation, force);
    }
  }
}
