package dev.capstan.engine.health;

import dev.capstan.api.PluginInstance;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.FailureTable;
import dev.capstan.engine.catalog.Job;
import dev.capstan.engine.catalog.Tables;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * A backstore's background work that is failing, as the catalog has it. So every node shows the
 * same, also after a restart.
 *
 * @param onlyDeletions it costs room, and puts no data at risk
 * @param detail what has failed, and why
 */
record BackstoreTrouble(long setAside, boolean onlyDeletions, String detail) {
  /** By backstore. */
  static Map<String, BackstoreTrouble> all(Tables tables) {
    return tables.failures().counts().stream()
        .collect(
            Collectors.groupingBy(
                FailureTable.Count::backstore,
                Collectors.collectingAndThen(Collectors.toList(), counts -> of(tables, counts))));
  }

  private static BackstoreTrouble of(Tables tables, List<FailureTable.Count> counts) {
    FailureTable.Count first =
        Collections.min(
            counts,
            Comparator.comparing((FailureTable.Count each) -> each.setAside() == 0)
                .thenComparing(FailureTable.Count::kind));
    FailureTable.Row worst = tables.failures().worst(first.backstore(), first.kind()).orElseThrow();
    long others = counts.stream().mapToLong(FailureTable.Count::failing).sum() - 1;
    return new BackstoreTrouble(
        counts.stream().mapToLong(FailureTable.Count::setAside).sum(),
        counts.stream().allMatch(each -> each.kind() == Job.Kind.DELETION),
        describe(
                first.kind(), tables.failures().volserOf(worst.job()).map(Volser::value).orElse(""))
            + (worst.isSetAside()
                ? " is set aside after " + worst.tries() + " failure(s)"
                : " has failed, and is tried again")
            + (others > 0 ? " (and " + others + " more item(s) have failed)" : "")
            + ": "
            + worst.cause()
            + (worst.isSetAside() ? "; once that is mended, run tape:queue-retry" : ""));
  }

  private static String describe(Job.Kind kind, String volser) {
    return switch (kind) {
      case COPY -> "the copy of " + volser;
      case READ -> "the reading of " + volser;
      case CHECK -> "the check of " + volser;
      case PRESTAGE -> "the prestage of " + volser;
      case LOCK -> "the lock on " + volser;
      case JOURNAL -> "the writing of its journal";
      case LISTING -> "the listing of its journal";
      case BACKUP -> "the backup of the catalog";
      case DELETION -> "the deletion of a file of " + volser;
    };
  }

  /** What an instance says of itself comes first. */
  PluginInstance shownIn(PluginInstance instance) {
    return HealthService.isDown(instance.state())
        ? instance
        : new PluginInstance(
            instance.kind(),
            instance.name(),
            PluginInstance.State.FAILING,
            instance.plugin(),
            instance.configuration(),
            instance.calls(),
            detail);
  }
}
