package dev.capstan.engine.drive;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Library;
import dev.capstan.api.MountRequest;
import dev.capstan.api.Nodes;
import dev.capstan.api.Volser;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.queue.QueueService;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.ScratchPools;
import dev.capstan.engine.volume.WriteRestrictions;
import dev.capstan.tape.image.LabelStandard;
import java.time.Clock;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Finds, holds and recalls the volume that a mount asks for. */
public final class Mounts {
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;
  private final Clock clock;
  private final Cache cache;
  private final EventBuffer events;

  private final Reservations reservations;
  private final ScratchPools pools;
  private final Drafts drafts;
  private final Recalls recalls;

  private final QueueService queues;

  public Mounts(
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
    this.queues = queues;
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.clock = clock;
    this.cache = cache;
    this.events = events;
    this.reservations = reservations;
    this.pools = pools;
    this.drafts = drafts;
    this.recalls = recalls;
  }

  /** Holds the volume for a drive. {@link Mount#load} then recalls it. */
  Mount open(MountRequest request, DriveAddress drive, Waiting waiting) {
    Library library = currentPolicy.get().libraryOf(drive).orElse(null);
    Reservations.Reservation reservation = reservation(request, library, "drive " + drive, waiting);
    try {
      return prepare(request, library, reservation, waiting);
    } catch (RuntimeException e) {
      reservation.close();
      throw e;
    }
  }

  private Reservations.Reservation reservation(
      MountRequest request, @Nullable Library library, String holder, Waiting waiting) {
    Policy policy = currentPolicy.get();
    if (request instanceof MountRequest.Specific specific) {
      boolean exclusive =
          catalog.<Boolean>read(
                  tables ->
                      new WriteRestrictions(tables, tables.volumes().get(specific.volser()))
                          .onWritingUnder(currentPolicy.in(tables))
                          .isEmpty())
              && specific.access() != MountRequest.Access.READ;
      return reservations.reserve(
          specific.volser(), holder, exclusive, policy.timeouts().busyVolume(), waiting);
    }
    String pool = policy.groupOrDefault(groupOf(request, library)).pool();
    // A library's host can only be given what is in the library's own pool.
    return library == null
        ? pools.reserveScratch(pool, null, holder)
        : pools.reserveScratch(
            policy.groupOrDefault(library.group()).pool(), library.name(), holder);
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

  private Mount prepare(
      MountRequest request,
      @Nullable Library library,
      Reservations.Reservation reservation,
      Waiting waiting) {
    Volser volser = reservation.volser();
    if (catalog.read(tables -> tables.generations().draftOf(volser)).isPresent()) {
      drafts.recover(volser);
    }
    // A filter may yet make it write-once.
    if (reservation.isExclusive()
        && currentPolicy.get().groups().values().stream().anyMatch(Policy.Group::writeOnce)) {
      drafts.surveyed(volser);
    }
    Mount.Subject subject =
        catalog.write(
            tables -> {
              if (tables
                  .nodes()
                  .find(tables.nodes().self())
                  .filter(node -> node.state() == Nodes.State.DRAINING)
                  .isPresent()) {
                throw new CapstanException(
                    CapstanException.Reason.UNAVAILABLE,
                    "this node is being drained, and takes no new mounts; use another, or tape:node-drain --undo");
              }
              reservations.check(tables, volser);
              Instant now = tables.now();
              VolumeRow volume = tables.volumes().get(volser);
              GenerationId current = volume.generation();
              if (request instanceof MountRequest.Specific specific
                  && current == null
                  && specific.access() == MountRequest.Access.READ) {
                throw Drafts.isScratch(tables, volser);
              }
              if (request instanceof MountRequest.Scratch) {
                tables.volumes().take(volser, now);
              } else if (current != null) {
                tables.volumes().touch(volser, now);
                tables.generations().touch(current, now);
              }
              return new Mount.Subject(
                  request,
                  volume,
                  current == null ? null : tables.generations().get(current),
                  groupOf(request, library),
                  current == null
                      ? '?'
                      : tables
                          .dataSets()
                          .standardOf(current)
                          .map(standard -> standard == LabelStandard.IBM ? 'S' : 'A')
                          .orElse('N'),
                  current != null && tables.cache().has(current),
                  volume.writeProtected()
                      ? null
                      : new WriteRestrictions(tables, volume)
                          .onWritingUnder(currentPolicy.in(tables))
                          .orElse(null));
            });
    if (subject.current() != null
        && request instanceof MountRequest.Specific specific
        && specific.access() != MountRequest.Access.OVERWRITE) {
      queues.prestageAfter(subject.current().id());
    }
    return new Mount(
        subject,
        reservation,
        waiting,
        catalog,
        clock,
        events,
        drafts,
        each ->
            new MountedGeneration(
                each, waiting, catalog, currentPolicy, cache, events, drafts, recalls));
  }
}
