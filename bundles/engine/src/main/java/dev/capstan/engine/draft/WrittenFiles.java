package dev.capstan.engine.draft;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Progress;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.recall.Recalls;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.volume.DraftRecovery;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Layout;
import dev.capstan.tape.volume.Segment;
import dev.capstan.tape.volume.SegmentIds;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/**
 * Takes into the catalog what only a generation's files in the cache tell of, after a crash or with
 * a catalog that is behind.
 */
public record WrittenFiles(
    Catalog catalog, CurrentPolicy currentPolicy, Cache cache, Copies copies, Recalls recalls) {
  private DraftRecovery recovery(GenerationIdentity identity, List<Extent> recorded) {
    GenerationId parent = identity.parent();
    return new DraftRecovery(
        cache.folder(),
        identity,
        recorded,
        () ->
            parent == null
                ? List.of()
                : recalls.segment(parent, new Waiting(), Progress.NONE).load());
  }

  /**
   * What a draft had written, with a row for each segment that it needs. Empty if no write took
   * effect.
   */
  Optional<Layout> recover(GenerationRow draft) {
    try (Cache.Pin parent =
        cache.pin(requireNonNullElse(draft.identity().parent(), draft.id()), false)) {
      Optional<Layout> found =
          recovery(draft.identity(), catalog.read(tables -> tables.segments().before(draft.id())))
              .recover();
      found.ifPresent(
          layout -> {
            admitSegments(
                draft.identity(),
                draft.group(),
                catalog.read(tables -> tables.segments().unknown(layout.extents())));
            catalog.change(
                draft.volser(),
                tables -> SegmentLifeCycle.in(tables).addMissing(draft, layout.extents()));
          });
      return found;
    }
  }

  /** Adopts a generation that the catalog does not have. False if its files contain nothing. */
  public boolean adopt(GenerationIdentity identity) {
    Layout layout = recovery(identity, List.of()).recover().orElse(null);
    // A file that is known as a numbered segment is not the generation's end.
    if (layout == null
        || catalog
            .read(
                tables ->
                    tables
                        .generations()
                        .find(
                            SegmentIds.ofPiece(
                                identity, layout.pieces().get(layout.pieces().size() - 1))))
            .isPresent()) {
      return false;
    }
    String group =
        catalog.write(
            identity.volser(),
            tables -> {
              String pool = VolumeLifeCycle.in(tables).add(identity.volser()).pool();
              return Optional.ofNullable(identity.parent())
                  .flatMap(tables.generations()::find)
                  .map(GenerationRow::group)
                  .orElseGet(() -> currentPolicy.get().groupFor(pool).name());
            });
    admitSegments(
        identity, group, catalog.read(tables -> tables.segments().unknown(layout.extents())));
    admit(
        identity.generation(),
        layout,
        tables -> {
          tables.lock(identity.volser());
          CopyLifeCycle.in(tables).forgetIfMissing(identity.generation());
          GenerationLifeCycle.in(tables).addDraft(identity, group, HostTags.NONE);
          GenerationLifeCycle.in(tables)
              .setFound(Segment.of(identity.generation(), layout), layout.extents());
        });
    return true;
  }

  /**
   * Puts what is lost of a generation back in the cache, from the files that it once wrote. Returns
   * whether it is then whole.
   */
  public boolean readmit(GenerationRow generation) throws IOException {
    GenerationId id = generation.id();
    List<GenerationId> lost = catalog.read(tables -> tables.safety().lostSegments(id));
    admitSegments(generation.identity(), generation.group(), lost);
    if (lost.contains(id)) {
      recovery(generation.identity(), List.of())
          .find()
          .filter(layout -> layout.end().equals(generation.end()))
          .ifPresent(layout -> admit(id, layout, tables -> {}));
    }
    return !catalog.<Boolean>read(tables -> tables.safety().isLost(id));
  }

  /** Admits those of these segments that the generation wrote, and whose files are there. */
  private void admitSegments(GenerationIdentity writer, String group, List<GenerationId> ids) {
    DraftRecovery files = recovery(writer, List.of());
    for (GenerationId id : ids) {
      try {
        Optional<GenerationRow> known =
            catalog.read(tables -> tables.generations().find(id)).filter(row -> !row.isMissing());
        files
            .findSegment(id)
            .filter(layout -> known.map(row -> row.end().equals(layout.end())).orElse(true))
            .ifPresent(
                layout ->
                    admit(
                        id,
                        layout,
                        tables -> {
                          tables.lock(writer.volser());
                          if (known.isEmpty()) {
                            CopyLifeCycle.in(tables).forgetIfMissing(id);
                            SegmentLifeCycle.in(tables)
                                .add(
                                    writer.ofSegment(id, writer.created()),
                                    group,
                                    Segment.of(id, layout),
                                    tables.now());
                          }
                        }));
      } catch (DamagedImageException e) {
        LoggerFactory.getLogger(WrittenFiles.class)
            .warn("Segment {} of {} is {}", id, writer.volser(), e.getMessage());
      } catch (IOException e) {
        throw cache.folder().failure("read", e);
      }
    }
  }

  private void admit(GenerationId id, Layout layout, Consumer<Tables> first) {
    try (CacheSpace space = cache.open(new Waiting(), false)) {
      copies.admit(id, layout.pieces(), space, first);
    }
  }
}
