package dev.capstan.engine.drive;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Event;
import dev.capstan.api.GenerationId;
import dev.capstan.api.MountRequest;
import dev.capstan.api.TapePosition;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.draft.DraftSegments;
import dev.capstan.engine.draft.Drafts;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.event.PendingEvent;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.recall.StoredGeneration;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.drive.TapeDrive;
import dev.capstan.tape.volume.DraftOwner;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Layout;
import dev.capstan.tape.volume.MountedVolume;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A part of a mount in which at most one generation is written: all of it, unless the drive idles.
 */
final class MountedGeneration implements DraftOwner {
  private final Mount.Target target;
  private final Catalog catalog;

  private final Drafts drafts;
  private final StoredGeneration parent;
  private final DraftSegments.Sizer sizer;
  private final Policy.Group group;
  private final CacheSpace space;
  private final MountedVolume volume;
  private final TapeDrive drive;
  private final EventBuffer.Meter meter;
  private @Nullable GenerationIdentity draft;
  private HostTags tags = HostTags.NONE;

  MountedGeneration(
      Mount.Target target,
      Waiting waiting,
      Catalog catalog,
      CurrentPolicy currentPolicy,
      Cache cache,
      EventBuffer events,
      Drafts drafts,
      Recalls recalls) {

    this.target = target;
    this.catalog = catalog;
    this.drafts = drafts;
    parent = recalls.generation(target.volume().generation(), waiting);
    Policy policy = currentPolicy.get();
    String pool = target.volume().pool();
    String named = target.current() == null ? target.group() : target.current().group();
    group = named == null ? policy.groupFor(pool) : policy.groupOrDefault(named);
    space = cache.open(waiting, true);
    space.whenCutShort(
        why ->
            events.record(
                new PendingEvent(Event.Kind.CUT_SHORT, target.volume().volser(), null, 0, 0, why)));
    sizer = drafts.segments().sizer(group, space);
    volume = new MountedVolume(cache.folder(), parent, this, group.compression(), space);
    if (target.current() == null ? group.writeOnce() : target.current().lock().writeOnce()) {
      volume.makeWriteOnce();
    }
    drive = new TapeDrive(target.volume().volser(), volume, policy.capacity(pool, group));
    meter = events.meter(drive);
  }

  StoredGeneration parent() {
    return parent;
  }

  MountedVolume volume() {
    return volume;
  }

  TapeDrive drive() {
    return drive;
  }

  boolean hasWritten() {
    return draft != null;
  }

  @Override
  public OptionalLong segmentSize() {
    return sizer.size();
  }

  @Override
  public void add(GenerationId segment, Layout layout) {
    sizer.add(requireNonNull(draft), segment, layout, tables -> {}, tables -> {});
  }

  @Override
  public GenerationIdentity begin(TapePosition at) {
    if (target.request() instanceof MountRequest.Scratch scratch) {
      tags = new HostTags(null, null, scratch.job(), scratch.dataClass());
    } else if (target.current() != null && at.block() > 0) {
      tags = target.current().tags();
    }
    GenerationIdentity begun =
        catalog.write(
            target.volume().volser(),
            tables -> {
              GenerationIdentity identity = drafts.identify(tables, target.volume().volser());
              drafts.add(tables, identity, group.name(), tags);
              tables.generations().inheritReadErrors(identity, at);
              return identity;
            });
    draft = begun;

    return begun;
  }

  /**
   * Keeps all that was synced even if the last sync fails, and then reports that failure.
   *
   * @param onSeal runs in the transaction that makes a new generation current
   */
  void close(BiConsumer<Tables, GenerationId> onSeal) {
    try (space;
        meter) {
      try {
        volume.sync();
      } finally {
        finish(volume.close(), onSeal);
      }
    }
  }

  private void finish(Optional<Layout> written, BiConsumer<Tables, GenerationId> onSeal) {
    GenerationIdentity identity = draft;
    if (identity != null && written.isPresent()) {
      drafts.seal(
          identity,
          written.get(),
          volume.isOnlyAppendedTo(),
          space,
          tables -> onSeal.accept(tables, identity.generation()));
    } else if (identity != null) {
      drafts.abandon(identity);
    }
  }
}
