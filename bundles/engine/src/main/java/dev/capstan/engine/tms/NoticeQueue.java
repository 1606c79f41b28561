package dev.capstan.engine.tms;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.spi.FeedSource;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.SyncTable;
import dev.capstan.engine.catalog.Tables;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The notices that wait for one source. Those that it has once been handed stay together as a
 * batch, so that it can tell whether it has sent them before.
 */
record NoticeQueue(Catalog catalog, String source) {
  private static final int MOST = 5000;

  /** {@code id} is never used again, even by a catalog that is restored from a backup. */
  record Batch(String id, List<SyncTable.Queued> queued) {
    List<FeedSource.Notice> notices() {
      return queued.stream().map(SyncTable.Queued::notice).toList();
    }
  }

  /** The note has the batch's id, and then the ids of its notices. */
  private String batchNote() {
    return "NOTICE_BATCH " + source;
  }

  private String failureNote() {
    return "NOTICE_FAILURE " + source;
  }

  /** The batch that is under way, or else a new one. */
  Optional<Batch> next() {
    if (catalog.read(tables -> tables.syncs().notices(source, 1)).isEmpty()) {
      return Optional.empty();
    }
    String id = UUID.randomUUID().toString();
    return Optional.of(
        catalog.<Batch>write(tables -> underWay(tables).orElseGet(() -> begin(tables, id))));
  }

  private Optional<Batch> underWay(Tables tables) {
    return tables
        .site()
        .note(batchNote())
        .map(
            note -> {
              Set<String> words = Set.of(note.split(" "));
              // A notice with a lower number may have been committed since.
              return new Batch(
                  note.substring(0, note.indexOf(' ')),
                  tables.syncs().notices(source, 2 * MOST).stream()
                      .filter(each -> words.contains(Long.toString(each.id())))
                      .toList());
            })
        .filter(batch -> !batch.queued().isEmpty());
  }

  private Batch begin(Tables tables, String id) {
    List<SyncTable.Queued> queued = tables.syncs().notices(source, MOST);
    tables
        .site()
        .setNote(
            batchNote(),
            queued.stream()
                .map(each -> Long.toString(each.id()))
                .collect(joining(" ", id + " ", "")));
    return new Batch(id, queued);
  }

  /** Takes a batch out for good. {@code failure} is null if it went well. */
  void finish(Batch batch, @Nullable String failure) {
    catalog.change(
        tables -> {
          tables.site().setNote(batchNote(), null);
          if (failure != null) {
            String more =
                tables.site().note(failureNote()).isPresent()
                    ? ". Earlier notices failed too; see the log"
                    : "";
            tables.site().setNote(failureNote(), failure + more);
          }
          tables.syncs().sent(batch.queued());
        });
  }

  /** What is shown of the latest batch that failed, until it is cleared. */
  Optional<String> failure() {
    return catalog
        .read(tables -> tables.site().note(failureNote()))
        .map(
            why ->
                "its notices failed, and are not sent again: "
                    + why
                    + ". When the TMS has been told, run tape:tms-resume "
                    + source);
  }

  void clearFailure() {
    catalog.change(tables -> tables.site().setNote(failureNote(), null));
  }
}
