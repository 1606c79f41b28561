package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Page;
import dev.capstan.api.Selections;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.TapeCommand;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.jspecify.annotations.Nullable;

/** A command for volumes that are chosen by volser, by a selection, or by both. */
abstract class AbstractVolumeSelectionCommand extends TapeCommand {
  private static final int PAGE = 200;

  @Argument(
      name = "volumes",
      multiValued = true,
      description = "Any mix of volsers, ranges and masks.")
  @Completion(VolserCompleter.class)
  private @Nullable List<String> named;

  @Option(
      name = "--where",
      description =
          "Takes only the volumes that match this selection. To see them first, give it to tape:volume --where.")
  private String where = "";

  @Reference Volumes volumes;
  @Reference private Selections selections;

  final List<VolserFilter> filters() {
    if (named == null && where.isBlank()) {
      throw new CapstanException(CapstanException.Reason.INVALID, "name volumes, or give --where");
    }
    return named == null
        ? List.of(VolserFilter.all())
        : named.stream().map(VolserFilter::parse).toList();
  }

  /** The range, if the filter is one and no selection narrows it. */
  final Optional<VolserRange> plainRange(VolserFilter filter) {
    return where.isBlank() && filter instanceof VolserFilter.Range range
        ? Optional.of(range.range())
        : Optional.empty();
  }

  /** Refuses unless the whole set is chosen. Returns its members. */
  final List<Volser> scratchSet(Volser volser, boolean dryRun) {
    return selections.scratchSet(volser, filters(), where, dryRun);
  }

  /** Those that have been used. */
  final void forEach(VolserFilter filter, Consumer<Volume> each) {
    Volser after = null;
    do {
      checkNotCancelled();
      Page page =
          where.isBlank()
              ? volumes.list(filter, null, after, PAGE)
              : selections.volumes(where, filter, null, after, PAGE);
      page.items().forEach(each);
      after = page.next();
    } while (after != null);
  }

  final CapstanException noneMatch() {
    return new CapstanException(
        CapstanException.Reason.NOT_FOUND,
        "no volume that this applies to matches "
            + (named == null ? where : String.join(" ", named)));
  }
}
