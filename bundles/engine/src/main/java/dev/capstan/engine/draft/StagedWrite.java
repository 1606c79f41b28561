package dev.capstan.engine.draft;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import dev.capstan.tape.volume.BaseGeneration;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.MountedVolume;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.PieceFolder;
import java.util.List;
import java.util.function.Consumer;

/**
 * A generation that is written with no drive, and that takes effect whole or not at all. Until it
 * is admitted, the catalog knows only that its file may exist.
 */
public final class StagedWrite implements AutoCloseable {
  private final Cache cache;
  private final Copies copies;
  private final Drafts drafts;
  private final Policy.Group group;
  private final GenerationIdentity identity;
  private final CacheSpace space;
  private final MountedVolume volume;

  /** For a volser that the caller has reserved. */
  public StagedWrite(
      Catalog catalog,
      Cache cache,
      Drafts drafts,
      Volser volser,
      Policy.Group group,
      BaseGeneration parent,
      Waiting waiting,
      Copies copies) {
    this.copies = copies;
    this.cache = cache;
    this.drafts = drafts;
    this.group = group;
    GenerationIdentity next = catalog.read(tables -> drafts.identify(tables, volser));
    identity = next;
    cache.intend(PieceFolder.pieceName(identity, 0));
    space = cache.open(waiting, false);
    volume = new MountedVolume(cache.folder(), parent, at -> next, group.compression(), space);
    if (catalog.<Boolean>read(
        tables ->
            new WriteRestrictions(tables, tables.volumes().stateOf(volser)).lock().writeOnce())) {
      volume.makeWriteOnce();
    }
  }

  public GenerationIdentity identity() {
    return identity;
  }

  public MountedVolume volume() {
    return volume;
  }

  /** Makes it durable, and records it as staged, in one transaction with {@code then}. */
  public void admit(HostTags tags, Consumer<Tables> then) {
    volume.sync();
    List<Piece> pieces = volume.close().orElseThrow();
    GenerationId id = identity.generation();
    copies.admit(
        id,
        pieces,
        space,
        tables -> {
          tables.lock(identity.volser());
          drafts.identify(tables, identity.volser());
          drafts.add(tables, identity, group.name(), tags);
          GenerationLifeCycle.in(tables).seal(id, pieces, tables.now());
          GenerationLifeCycle.in(tables).stage(id);
          VolumeLifeCycle.in(tables).giveBackIfUnwritten(identity.volser());
          then.accept(tables);
        });
  }

  @Override
  public void close() {
    try (space) {
      volume.close();
    } finally {
      cache.discard(PieceFolder.pieceName(identity, 0));
    }
  }
}
