package dev.capstan.engine.draft;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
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
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import dev.capstan.tape.image.SurveyState;
import dev.capstan.tape.image.TapeSurvey;
import dev.capstan.tape.volume.BaseGeneration;
import dev.capstan.tape.volume.DraftOwner;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Layout;
import dev.capstan.tape.volume.MountedVolume;
import dev.capstan.tape.volume.PieceFolder;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A generation that is written with no drive, and that takes effect whole or not at all. Until it
 * is admitted, the catalog knows only of its full segments, and that one more file may exist.
 */
public final class StagedWrite implements AutoCloseable {
  private final Cache cache;
  private final Copies copies;
  private final Drafts drafts;
  private final Policy.Group group;
  private final GenerationIdentity identity;
  private final CacheSpace space;
  private final MountedVolume volume;
  private final Catalog catalog;
  private final DraftSegments.Sizer sizer;
  private String openFile;
  private TapePosition start = new TapePosition(0, 0, 0);
  private boolean hasSegments;
  private boolean admitted;
  private @Nullable TapeSurvey survey;
  private Consumer<Tables> onSegment = tables -> {};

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
    this.catalog = catalog;
    openFile = PieceFolder.pieceName(identity, 0);
    cache.intend(openFile);
    space = cache.open(waiting, false);
    sizer = drafts.segments().sizer(group, space);
    volume = new MountedVolume(cache.folder(), parent, new Owner(), group.compression(), space);
    if (catalog.<Boolean>read(
        tables ->
            new WriteRestrictions(tables, tables.volumes().stateOf(volser)).lock().writeOnce())) {
      volume.makeWriteOnce();
    }
  }

  private final class Owner implements DraftOwner {
    @Override
    public GenerationIdentity begin(TapePosition at) {
      start = at;
      return identity;
    }

    @Override
    public OptionalLong segmentSize() {
      return sizer.size();
    }

    @Override
    public void add(GenerationId segment, Layout layout) {
      Consumer<Tables> surveyed = surveyed(segment);
      hasSegments = true;
      sizer.add(
          identity,
          segment,
          layout,
          tables -> addRow(tables, HostTags.NONE),
          surveyed.andThen(onSegment));
    }

    @Override
    public void intend(String file) {
      cache.intend(file);
      openFile = file;
    }

    @Override
    public void frameEnded() {
      if (survey != null) {
        survey.keepState();
      }
    }
  }

  /**
   * Spares a second reading, for a tape that is written from its start.
   *
   * @param whole is given each item after the volume
   * @param then runs in the transaction that adds each full segment
   */
  public void surveyedBy(TapeSurvey whole, Consumer<Tables> then) {
    survey = whole;
    onSegment = then;
  }

  /** Records what the survey has seen so far, as that of a segment which ends here. */
  private Consumer<Tables> surveyed(GenerationId segment) {
    TapeSurvey seen = survey;
    if (seen == null) {
      return tables -> {};
    }
    List<SurveyState> states = seen.takeStates();
    return tables -> {
      SegmentLifeCycle.in(tables).setSurveyed(segment, seen.digest(), states);
      GenerationLifeCycle.in(tables).setDataSets(identity.generation(), seen.dataSets());
    };
  }

  private void addRow(Tables tables, HostTags tags) {
    drafts.identify(tables, identity.volser());
    if (tables.generations().find(identity.generation()).isPresent()) {
      GenerationLifeCycle.in(tables).setTags(identity.generation(), tags);
      return;
    }
    drafts.add(tables, identity, group.name(), tags);
    tables.generations().inheritReadErrors(identity, start);
    GenerationLifeCycle.in(tables).stage(identity.generation());
    VolumeLifeCycle.in(tables).giveBackIfUnwritten(identity.volser());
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
    Layout layout = volume.close().orElseThrow();
    GenerationId id = identity.generation();
    Consumer<Tables> surveyed = surveyed(id);
    copies.admit(
        id,
        layout.pieces(),
        space,
        tables -> {
          tables.lock(identity.volser());
          addRow(tables, tags);
          GenerationLifeCycle.in(tables).seal(id, layout, tables.now());
          surveyed.accept(tables);
          then.accept(tables);
        });
    admitted = true;
  }

  @Override
  public void close() {
    try (space) {
      volume
          .close()
          .ifPresent(layout -> layout.pieces().forEach(piece -> cache.discard(piece.file())));
    } finally {
      cache.discard(openFile);
      if (hasSegments
          && !admitted
          && catalog
              .read(tables -> tables.generations().find(identity.generation()))
              .filter(row -> !row.isSealed())
              .isPresent()) {
        drafts.abandon(identity);
      }
    }
  }
}
