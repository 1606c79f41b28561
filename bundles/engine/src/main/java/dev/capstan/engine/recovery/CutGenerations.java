package dev.capstan.engine.recovery;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.draft.CutOffers;
import dev.capstan.engine.journal.JournalEntry;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.tape.volume.CopySummary;
import dev.capstan.tape.volume.Extent;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.SegmentIds;
import java.io.IOException;
import java.util.Optional;

/**
 * Deals with segments that were found, and that no generation uses. Those whose end never arrived
 * are offered as a held generation, under a legal hold that names it as cut.
 */
record CutGenerations(Catalog catalog, CutOffers offers, BackstoreFiles files, Findings findings) {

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
        tables
            .journals()
            .entry(segment.volser(), segment.guest())
            // After a takeover, the entry is still the other site's.
            .or(() -> tables.journals().entry(segment.volser(), true))
            .map(JournalEntry::parse);
    return tables.generations().find(writer).filter(row -> !row.isMissing()).isEmpty()
        && (entry.isEmpty()
            || entry.get().current().equals(Optional.of(writer))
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

  private void add(GenerationRow last, CopySummary summary) {
    GenerationIdentity segment = summary.identity();
    offers
        .offer(
            last,
            requireNonNull(segment.parent()),
            Extent.append(summary.before(), summary.segment()),
            summary.facts().dataSets())
        .ifPresent(cut -> findings.add(cut.volser(), null, CutOffers.describe(cut)));
  }
}
