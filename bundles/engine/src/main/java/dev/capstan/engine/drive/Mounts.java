package dev.capstan.engine.drive;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Library;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Volser;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.MountTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.queue.QueueService;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.ScratchPools;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import dev.capstan.tape.image.LabelStandard;
import java.time.Clock;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Finds and reserves the volume that a mount asks for. */
public record Mounts(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Clock clock,
    Cache cache,
    EventBuffer events,
    Reservations reservations,
    ScratchPools pools,
    Drafts drafts,
    Recalls recalls,
    QueueService queues) {

  /** Reserves the volume for a drive. {@link Mount#load} then recalls it. */
  Mount open(MountRequest request, DriveAddress drive, Waiting waiting) {
    Policy policy = currentPolicy.get();
    Library library = policy.libraryOf(drive).orElse(null);
    String holder = "drive " + drive;
    AtomicReference<Mount.Target> found = new AtomicReference<>();
    BiConsumer<Tables, Volser> begin =
        (tables, volser) -> found.set(begin(tables, request, library, volser));
    Reservations.Reservation reservation;
    if (request instanceof MountRequest.Specific specific) {
      reservation =
          reserveAtOnce(specific, holder, begin)
              .orElseGet(() -> reserveInTurn(specific, holder, waiting, begin));
    } else {
      // A library's host can only be given what is in the library's own pool.
      String pool =
          policy.groupOrDefault(library == null ? groupOf(request, null) : library.group()).pool();
      reservation =
          pools.reserveScratch(pool, library == null ? null : library.name(), holder, begin);
    }
    try {
      Mount.Target target = requireNonNull(found.get());
      if (target.current() != null
          && target.mayHaveSequel()
          && request instanceof MountRequest.Specific specific
          && specific.access() != MountRequest.Access.OVERWRITE) {
        queues.prestageAfter(target.current().id());
      }
      return new Mount(
          target,
          reservation,
          waiting,
          catalog,
          clock,
          events,
          drafts,
          each ->
              new MountedGeneration(
                  each, waiting, catalog, currentPolicy, cache, events, drafts, recalls));
    } catch (RuntimeException e) {
      reservation.close();
      throw e;
    }
  }

  /**
   * The usual case takes one transaction: the volume is free, is as writable as the host expects,
   * and has nothing unfinished.
   */
  private Optional<Reservations.Reservation> reserveAtOnce(
      MountRequest.Specific request, String holder, BiConsumer<Tables, Volser> begin) {
    Volser volser = request.volser();
    boolean toWrite = request.access() != MountRequest.Access.READ;
    return reservations.tryReserve(
        volser,
        holder,
        toWrite,
        tables -> {
          GenerationId current = tables.volumes().get(volser).generation();
          boolean usual =
              !tables.mounts().facts(volser).hasDraft()
                  && (!toWrite
                      || (isWritable(tables, volser)
                          && (current == null
                              || !mayBecomeWriteOnce()
                              || tables.generations().get(current).surveyed())));
          if (usual) {
            begin.accept(tables, volser);
          }
          return usual;
        });
  }

  /**
   * Waits for a volume that is busy, shares one that cannot be written, and finishes what an
   * earlier mount left.
   */
  private Reservations.Reservation reserveInTurn(
      MountRequest.Specific request,
      String holder,
      Waiting waiting,
      BiConsumer<Tables, Volser> begin) {
    Volser volser = request.volser();
    boolean exclusive =
        catalog.<Boolean>read(tables -> isWritable(tables, volser))
            && request.access() != MountRequest.Access.READ;
    Reservations.Reservation reservation =
        reservations.reserve(
            volser, holder, exclusive, currentPolicy.get().timeouts().busyVolume(), waiting);
    try {
      if (catalog.read(tables -> tables.generations().draftOf(volser)).isPresent()) {
        drafts.recover(volser);
      }
      if (exclusive && mayBecomeWriteOnce()) {
        drafts.surveyed(volser);
      }
      catalog.change(
          volser,
          tables -> {
            reservations.check(tables, volser);
            begin.accept(tables, volser);
          });
      return reservation;
    } catch (RuntimeException e) {
      reservation.close();
      throw e;
    }
  }

  private boolean isWritable(Tables tables, Volser volser) {
    return new WriteRestrictions(tables, tables.volumes().get(volser))
        .onWritingUnder(currentPolicy.in(tables))
        .isEmpty();
  }

  /** A filter may yet do that to a volume whose labels have not been read. */
  private boolean mayBecomeWriteOnce() {
    return currentPolicy.get().groups().values().stream().anyMatch(Policy.Group::writeOnce);
  }

  /** Records the mount of a volume that is reserved for it. */
  private Mount.Target begin(
      Tables tables, MountRequest request, @Nullable Library library, Volser volser) {
    MountTable.Facts facts = tables.mounts().facts(volser);
    if (facts.nodeIsDraining()) {
      throw new CapstanException(
          CapstanException.Reason.UNAVAILABLE,
          "this node is being drained, and takes no new mounts; use another, or tape:node-drain --undo");
    }
    VolumeRow volume = tables.volumes().get(volser);
    GenerationId current = volume.generation();
    if (request instanceof MountRequest.Specific specific
        && current == null
        && specific.access() == MountRequest.Access.READ) {
      throw Drafts.isScratch(tables, volser);
    }
    Mount.Target target =
        new Mount.Target(
            request,
            volume,
            current == null ? null : tables.generations().get(current),
            groupOf(request, library),
            current == null
                ? '?'
                : facts.labels() == null ? 'N' : facts.labels() == LabelStandard.IBM ? 'S' : 'A',
            facts.cached(),
            facts.mayHaveSequel(),
            volume.writeProtected()
                ? null
                : new WriteRestrictions(tables, volume)
                    .onWritingUnder(currentPolicy.in(tables))
                    .orElse(null));
    if (request instanceof MountRequest.Scratch) {
      VolumeLifeCycle.in(tables).take(volser);
    } else if (current != null) {
      VolumeLifeCycle.in(tables).touch(volser);
      GenerationLifeCycle.in(tables).touch(volser, current);
      if (facts.segmented()) {
        SegmentLifeCycle.in(tables).touchStart(current);
      }
    }
    return target;
  }

  private @Nullable String groupOf(MountRequest request, @Nullable Library library) {
    Optional<String> filtered =
        request instanceof MountRequest.Scratch scratch
            ? currentPolicy
                .get()
                .filters()
                .choose(scratch.name() == null ? null : scratch.name().dsn(), scratch.dataClass())
            : Optional.empty();
    return filtered.orElse(library == null ? null : library.group());
  }
}
