package dev.capstan.engine.draft;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.cache.Storage;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.volume.Identity;
import dev.capstan.tape.volume.MountedVolume;
import dev.capstan.tape.volume.Origin;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.PieceFolder;
import java.time.Instant;
import java.util.List;
import java.util.function.Consumer;

/**
 * A generation that is written with no drive, and that takes effect whole or not at all. Until it
 * is admitted, the catalog knows only that its file may exist.
 */
public final class StagedWrite implements AutoCloseable {
  private final Storage storage;
  private final Drafts drafts;
  private final Policy.Group group;
  private final Identity identity;
  private final CacheSpace space;
  private final MountedVolume volume;

  /** For a volser that the caller holds. */
  public StagedWrite(
      Storage storage,
      Drafts drafts,
      Volser volser,
      Policy.Group group,
      Origin parent,
      Waiting waiting) {
    this.storage = storage;
    this.drafts = drafts;
    this.group = group;
    Identity next = storage.catalog().get(tables -> drafts.identify(tables, volser));
    identity = next;
    storage.cache().intend(PieceFolder.pieceName(identity, 0));
    space = storage.cache().open(waiting, false);
    volume = new MountedVolume(storage.folder(), parent, at -> next, group.compression(), space);
    if (storage
        .catalog()
        .<Boolean>get(
            tables ->
                storage
                    .restrictions(tables, tables.volumes().stateOf(volser))
                    .lock()
                    .writeOnce())) {
      volume.makeWriteOnce();
    }
  }

  public Identity identity() {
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
    storage
        .cache()
        .admit(
            id,
            pieces,
            space,
            tables -> {
              Instant now = storage.clock().instant();
              drafts.identify(tables, identity.volser());
              drafts.add(tables, identity, group.name(), tags);
              tables.generations().seal(id, pieces, now);
              tables.generations().stage(id, now);
              tables.volumes().giveBackIfUnwritten(identity.volser());
              then.accept(tables);
            });
  }

  @Override
  public void close() {
    try (space) {
      volume.close();
    } finally {
      storage.cache().discard(PieceFolder.pieceName(identity, 0));
    }
  }
}
