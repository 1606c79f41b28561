package dev.capstan.engine.recovery;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.cache.CacheSpace;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.GenerationTable;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.journal.JournalEntry;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.tape.volume.CopySummary;
import dev.capstan.tape.volume.DraftRecovery;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Layout;
import dev.capstan.tape.volume.Segment;
import dev.capstan.tape.volume.SegmentIds;
import dev.capstan.tape.volume.VolumeFacts;
import java.io.IOException;
import java.util.Optional;
import java.util.UUID;

/**
 * Deals with segments that were found, and that no generation uses. Those whose end never arrived
 * are offered as a held generation, under a legal hold that names it as cut.
 */
record CutGenerations(
    Catalog catalog, Cache cache, Copies copies, BackstoreFiles files, Findings findings) {
  static boolean isCut(GenerationRow generation) {
    String why = generation.lock().legalHold();
    return why != null && why.startsWith(GenerationTable.CUT);
  }

  /** Lets go of what was offered of a generation, now that more of it has been found. */
  static void withdraw(Tables tables, Volser volser, GenerationId writer) {
    tables.generations().sealedOf(volser).stream()
        .filter(each -> isCut(each) && each.isHeld() && writer.equals(each.identity().parent()))
        .forEach(each -> GenerationLifeCycle.in(tables).setLock(each.id(), VolumeLock.NONE));
  }

  /** With {@code allRead}, no copy is left that could use the others, and they are held. */
  void settle(boolean allRead) {
    for (GenerationRow last : catalog.scan(tables -> tables.segments().unusedRuns())) {
      try {
        if (SegmentIds.isNumbered(last.id())
            && catalog.<Boolean>read(tables -> mayBeWanted(tables, last))) {
          offer(last);
        }
        if (allRead) {
          catalog.change(
              last.id(),
              tables ->
                  SegmentLifeCycle.in(tables)
                      .hold(
                          SegmentIds.isNumbered(last.id())
                              ? SegmentIds.numbered(last.id(), 0)
                              : last.id(),
                          last.id()));
        }
      } catch (IOException e) {
        new Waiting().check();
        findings.add(
            last.volser(),
            null,
            "the segments up to "
                + last.id()
                + " belong to no generation, and could not be read: "
                + e.getMessage());
      }
    }
  }

  /** False for what an overwrite cut off, and for what is left of a generation that was deleted. */
  private static boolean mayBeWanted(Tables tables, GenerationRow segment) {
    GenerationId writer = requireNonNull(segment.identity().parent());
    Optional<JournalEntry> entry =
        tables.journals().entry(segment.volser(), segment.guest()).map(JournalEntry::parse);
    return tables.generations().find(writer).filter(row -> !row.isMissing()).isEmpty()
        && (entry.isEmpty()
            || entry.get().item(writer).isPresent()
            || segment.identity().serial() > entry.get().serial());
  }

  /** Offers the longest start of the tape that has no gap. */
  private void offer(GenerationRow last) throws IOException {
    for (long number = SegmentIds.number(last.id()); number >= 0; ) {
      GenerationId id = SegmentIds.numbered(last.id(), number--);
      CopyRow copy =
          catalog.read(tables -> tables.copies().of(id)).stream()
              .filter(CopyRow::isGood)
              .findFirst()
              .orElse(null);
      if (copy != null) {
        CopyRow.Stored stored = requireNonNull(copy.stored());
        CopySummary summary =
            files
                .describe(
                    copy.backstore(),
                    new Backstore.Listed(stored.id(), stored.locator(), stored.bytes()),
                    Optional.ofNullable(stored.key()))
                .summary();
        GenerationId gap =
            catalog.read(tables -> tables.segments().unknown(summary.before())).stream()
                .findFirst()
                .orElse(null);
        if (gap == null) {
          add(last, summary);
          return;
        }
        number =
            SegmentIds.run(gap).equals(SegmentIds.run(id))
                ? Math.min(number, SegmentIds.number(gap))
                : -1;
      }
    }
    findings.add(
        last.volser(),
        null,
        "a generation's end never arrived, and nor did its start; the segments up to "
            + last.id()
            + " make no tape");
  }

  private void add(GenerationRow last, CopySummary summary) throws IOException {
    GenerationIdentity written = summary.identity();
    GenerationId id =
        new GenerationId(
            UUID.nameUUIDFromBytes(written.generation().toString().getBytes(US_ASCII)));
    if (catalog.read(tables -> tables.generations().find(id)).isPresent()) {
      return;
    }
    // With serial 0, no later rebuild takes it for the newest.
    GenerationIdentity identity =
        new GenerationIdentity(
            written.volser(),
            id,
            written.parent(),
            written.site(),
            written.epoch(),
            0,
            written.created());
    Layout layout =
        DraftRecovery.emptyAfter(
            cache.folder(), identity, Extent.append(summary.before(), summary.segment()), 0);
    VolumeFacts facts = summary.facts();
    String why =
        "its end never arrived, so it has only the first "
            + layout.end().dataBlocks()
            + " block(s)";
    try (CacheSpace space = cache.open(new Waiting(), false)) {
      copies.admit(
          id,
          layout.pieces(),
          space,
          tables -> {
            tables.lock(identity.volser());
            withdraw(tables, identity.volser(), requireNonNull(written.parent()));
            GenerationLifeCycle generations = GenerationLifeCycle.in(tables);
            generations.addDraft(
                identity, facts.group(), new HostTags(null, null, facts.job(), facts.dataClass()));
            generations.setFound(Segment.of(id, layout), layout.extents());
            generations.setGuest(id, last.guest());
            generations.setDataSets(
                id,
                facts.dataSets().stream()
                    .filter(set -> set.firstBlock() < layout.end().block())
                    .toList());
            generations.setAside(id, identity.volser(), false);
            generations.setLock(id, new VolumeLock(false, null, GenerationTable.CUT + why));
            if (!last.guest()) {
              VolumeLifeCycle.in(tables).changed(identity.volser());
            }
          });
    }
    findings.add(
        identity.volser(),
        null,
        "a generation is cut: "
            + why
            + "; that much is held as generation "
            + id
            + ", for tape:volume-unscratch --generation");
  }
}
