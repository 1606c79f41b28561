package dev.capstan.engine.draft;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.GenerationTable;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.tape.image.DataSetLabels;
import dev.capstan.tape.volume.DraftRecovery;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Layout;
import dev.capstan.tape.volume.Segment;
import dev.capstan.tape.volume.SegmentIds;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;

/**
 * Offers the start of a generation whose end is gone as a held generation of its own, under a legal
 * hold that names it as cut.
 */
public record CutOffers(Catalog catalog, Cache cache, Copies copies) {
  public static boolean isCut(GenerationRow generation) {
    String why = generation.lock().legalHold();
    return why != null && why.startsWith(GenerationTable.CUT);
  }

  /** What an operator is told of one, after its volser. */
  public static String describe(GenerationRow cut) {
    return "it has a generation that is "
        + cut.lock().legalHold()
        + "; bring that back with tape:volume-unscratch --generation "
        + cut.id()
        + ", or let it go with tape:volume-legal-hold --lift";
  }

  /** Lets go of what was offered of a generation, now that more of it has been found. */
  public static void withdraw(Tables tables, Volser volser, GenerationId writer) {
    tables.generations().sealedOf(volser).stream()
        .filter(each -> isCut(each) && each.isHeld() && writer.equals(each.identity().parent()))
        .forEach(each -> GenerationLifeCycle.in(tables).setLock(each.id(), VolumeLock.NONE));
  }

  /**
   * For a draft whose files are out of reach: offers its full segments, up to the first that is
   * lost.
   */
  public void offerStartOf(GenerationRow draft) {
    List<Extent> whole =
        catalog.read(
            tables -> {
              Set<GenerationId> lost = Set.copyOf(tables.safety().lostSegments(draft.id()));
              List<Extent> extents = new ArrayList<>();
              for (Extent each : tables.segments().before(draft.id())) {
                long good = each.ids().takeWhile(id -> !lost.contains(id)).count();
                if (good < each.count()) {
                  if (good > 0) {
                    extents.add(
                        each.upTo(tables.segments().get(SegmentIds.plus(each.first(), good - 1))));
                  }
                  break;
                }
                extents.add(each);
              }
              return extents;
            });
    if (!whole.isEmpty()
        && SegmentIds.run(whole.get(whole.size() - 1).last())
            .equals(SegmentIds.run(SegmentIds.numbered(draft.id(), 0)))) {
      offer(draft, draft.id(), whole, catalog.read(tables -> tables.dataSets().of(draft.id())));
    }
  }

  /**
   * Empty if just that has been offered before.
   *
   * @param like gives the volser, the site and the group
   * @param writer the generation whose end is gone
   */
  public Optional<GenerationRow> offer(
      GenerationRow like, GenerationId writer, List<Extent> start, List<DataSetLabels> dataSets) {
    GenerationId id =
        new GenerationId(
            UUID.nameUUIDFromBytes(
                start.get(start.size() - 1).last().toString().getBytes(US_ASCII)));
    if (catalog.read(tables -> tables.generations().find(id)).isPresent()) {
      return Optional.empty();
    }
    GenerationIdentity written = like.identity();
    // With serial 0, no later rebuild takes it for the newest.
    GenerationIdentity identity =
        new GenerationIdentity(
            written.volser(), id, writer, written.site(), written.epoch(), 0, written.created());
    try (CacheSpace space = cache.open(new Waiting(), false)) {
      Layout layout = DraftRecovery.emptyAfter(cache.folder(), identity, start, 0);
      copies.admit(
          id,
          layout.pieces(),
          space,
          tables -> {
            tables.lock(identity.volser());
            withdraw(tables, identity.volser(), writer);
            GenerationLifeCycle generations = GenerationLifeCycle.in(tables);
            generations.addDraft(identity, like.group(), HostTags.NONE);
            generations.setFound(Segment.of(id, layout), start);
            generations.setGuest(id, like.guest());
            generations.setDataSets(
                id,
                dataSets.stream().filter(set -> set.firstBlock() < layout.end().block()).toList());
            generations.setAside(id, identity.volser(), false);
            generations.setLock(
                id,
                new VolumeLock(
                    false,
                    null,
                    GenerationTable.CUT
                        + "its end never arrived, so it has only the first "
                        + layout.end().dataBlocks()
                        + " block(s)"));
            if (!like.guest()) {
              VolumeLifeCycle.in(tables).changed(identity.volser());
            }
          });
    } catch (IOException e) {
      throw cache.folder().failure("write to", e);
    }
    return catalog.read(tables -> tables.generations().find(id));
  }
}
