package dev.capstan.engine.inventory;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.BadImageException;
import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.Volumes;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.draft.DemandedCopies;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.draft.StagedWrite;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.TransferMemory;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.ScratchPools;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.volume.SegmentFiles;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Stores an image as a new volume. Nothing is visible, or left behind, unless all of it works. */
public record ImageImporter(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Reservations reservations,
    ScratchPools pools,
    Drafts drafts) {
  private static final String HOLDER = "an import";

  /** The volser that an import took, and what was odd about it. */
  public record Result(Volser volser, List<String> warnings) {}

  Result run(InputStream image, Volumes.ImportOptions options) {
    Result result = store(image, null, options, (tables, id) -> {});
    awaitDemandedCopies(result.volser());
    return result;
  }

  /** Ends an import that {@link #store} began. Safe to repeat. */
  public void awaitDemandedCopies(Volser volser) {
    DemandedCopies.await(drafts, List.of(volser), volser + " is imported");
  }

  /**
   * Returns when the volume is in the cache, and its memory is free for other imports.
   *
   * @param earlier the segments before the image, if it may be the last of several
   * @param then runs in the transaction that makes the generation current
   */
  public Result store(
      InputStream image,
      @Nullable SegmentFiles earlier,
      Volumes.ImportOptions options,
      BiConsumer<Tables, GenerationId> then) {
    Policy policy = currentPolicy.get();
    Policy.Group group = policy.group(requireNonNullElse(options.group(), Policy.DEFAULT));
    IncomingImage incoming = new IncomingImage(image);
    try (TransferMemory memory = TransferMemory.incoming()) {
      Optional<Volser> given = Optional.ofNullable(options.volser());
      given.ifPresent(this::checkFree);
      incoming.open(memory, earlier);
      try (Reservations.Reservation reservation =
          given
              .or(incoming::labelVolser)
              .map(this::reservation)
              .orElseGet(() -> pools.reserveScratch(group.pool(), HOLDER))) {
        checkFree(reservation.volser());
        write(incoming, reservation.volser(), group, options, then);
        return new Result(reservation.volser(), incoming.warnings(reservation.volser()));
      }
    } catch (DamagedImageException e) {
      throw new BadImageException(
          e.offset(),
          incoming.describe(e)
              + ". Nothing was imported"
              + (incoming.hasItems() ? "; ask for salvage to keep what precedes the damage" : ""),
          e);
    } catch (IOException e) {
      boolean cancelled = Thread.currentThread().isInterrupted();
      throw new CapstanException(
          cancelled ? Reason.CANCELLED : Reason.INVALID,
          (cancelled ? "cancelled" : "the image could not be read to its end: " + e.getMessage())
              + ". Nothing was imported",
          e);
    }
  }

  private Reservations.Reservation reservation(Volser volser) {
    checkFree(volser);
    return reservations.reserveNow(volser, HOLDER);
  }

  private void checkFree(Volser volser) {
    catalog.checkNotBehind();
    if (catalog.read(tables -> tables.volumes().stateOf(volser)).isPrivate()) {
      throw new CapstanException(
          Reason.CONFLICT,
          volser
              + " is private already, and an import never overwrites; give another volser, or scratch it first");
    }
  }

  private void write(
      IncomingImage incoming,
      Volser volser,
      Policy.Group group,
      Volumes.ImportOptions options,
      BiConsumer<Tables, GenerationId> then)
      throws IOException {
    Waiting waiting = new Waiting();
    try (StagedWrite staged = drafts.stage(volser, group, null, waiting)) {
      GenerationId id = staged.identity().generation();
      Consumer<Tables> filter =
          tables ->
              incoming.survey().dataSets().stream()
                  .findFirst()
                  .filter(first -> options.group() == null)
                  .flatMap(first -> currentPolicy.get().filters().choose(first.dsn(), null))
                  .ifPresent(chosen -> GenerationLifeCycle.in(tables).setFilteredGroup(id, chosen));
      staged.surveyedBy(incoming.survey(), filter);
      staged.volume().truncate();
      incoming.copyTo(staged.volume(), options.salvage(), waiting);
      if (options.mayBeCut() && incoming.survey().endsInDataSet()) {
        throw new CapstanException(
            Reason.BAD_IMAGE,
            "the image ends in the middle of a data set, so it looks cut short. Nothing was imported; send it again, or if the tape does end there, use tape:volume-import");
      }
      staged.admit(
          HostTags.NONE,
          tables -> {
            filter.accept(tables);
            tables.generations().setReadErrors(id, incoming.readErrors());
            drafts.publish(tables, staged.identity());
            then.accept(tables, id);
          });
    }
    drafts.dispatch();
  }
}
