package dev.capstan.engine.copy;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.GenerationId;
import dev.capstan.engine.catalog.Tables;
import java.util.List;
import java.util.Optional;

/** Says how a generation came to be lost. */
public final class LossCause {
  private LossCause() {}

  /** Empty unless it is. */
  public static Optional<String> of(Tables tables, GenerationId id) {
    List<GenerationId> lost = tables.safety().lostSegments(id);
    if (lost.isEmpty()) {
      return Optional.empty();
    }
    String cause = ofSegment(tables, lost.get(0));
    return Optional.of(
        tables.segments().before(id).isEmpty()
            ? cause
            : "its segment "
                + lost.get(0)
                + (lost.size() > 1 ? " (and " + (lost.size() - 1) + " more)" : "")
                + " is lost: "
                + cause);
  }

  private static String ofSegment(Tables tables, GenerationId id) {
    String cache =
        tables
            .cache()
            .damage(id)
            .map(problem -> "its cached data is " + problem)
            .orElse(
                tables.cache().nodesWith(id).isEmpty()
                    ? "it is in no cache"
                    : "its cached data is damaged on another node, or on one that was removed");
    String copies =
        tables.copies().of(id).stream()
            .filter(copy -> copy.stored() != null)
            .map(copy -> "backstore " + copy.backstore() + ": " + copy.problem())
            .collect(joining("; "));
    return cache + ", and it has no good copy" + (copies.isEmpty() ? "" : " (" + copies + ")");
  }
}
