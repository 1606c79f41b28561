package dev.capstan.operator.shell;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.Page;
import dev.capstan.api.Role;
import dev.capstan.api.Selections;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.support.completers.StringsCompleter;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "volume",
    description = "Lists volumes, or shows one with its data sets, copies and held generations.",
    detailedDescription =
        "Examples: tape:volume V00042\n          tape:volume --state private 'V001*'")
public final class VolumeListCommand extends TapeCommand {
  @Argument(
      name = "volumes",
      description = "A volser, a range or a mask. The default is all volumes.")
  @Completion(VolserCompleter.class)
  private String selection = "*";

  @Option(
      name = "--state",
      description =
          "Lists only scratch or only private volumes. Only --state scratch lists the volsers that were never used.")
  @Completion(
      value = StringsCompleter.class,
      values = {"scratch", "private"})
  private @Nullable String state;

  @Option(name = "--limit", description = "Lists at most this many. The default is 1000.")
  private int limit = 1000;

  @Option(name = "--after", description = "Starts the list after this volser.")
  private @Nullable String after;

  @Option(
      name = "--where",
      description =
          "Lists only the volumes that match this selection, such as \"cached and daysSinceUse > 30\".")
  private @Nullable String where;

  @Reference private Volumes volumes;
  @Reference private Selections selections;

  @Override
  protected void run() {
    VolserFilter filter = VolserFilter.parse(selection);
    Volume.State wanted = state == null ? null : Volume.State.parse(state);
    if (where == null
        && wanted == null
        && filter instanceof VolserFilter.Range one
        && one.range().size() == 1) {
      Volume volume = volumes.get(one.range().first());
      show(volume, () -> describe(volume));
      return;
    }

    Volser start = after == null ? null : new Volser(after);
    Page page =
        where == null
            ? volumes.list(filter, wanted, start, limit)
            : selections.volumes(where, filter, wanted, start, limit);
    show(page, () -> list(page));
  }

  private void list(Page page) {
    Table table =
        new Table(
            "VOLSER", "STATE", "GROUP", ">SIZE", "CACHED", "SAFETY", "COPIES", "DRIVE", "NAME");
    for (Volume volume : page.items()) {
      Object name =
          volume.name() != null || volume.datasets().isEmpty()
              ? volume.name()
              : volume.datasets().get(0).name();
      table.row(
          volume.volser(),
          volume.state(),
          volume.group(),
          Sizes.format(volume.bytes()),
          SharedTables.cached(volume),
          volume.safety(),
          SharedTables.copies(volume),
          Stream.concat(
                  volume.drives().stream(),
                  volume.otherNodes().stream()
                      .filter(node -> !node.usedBy().isEmpty())
                      .map(node -> "on " + node.node()))
              .toList(),
          name);
    }
    if (table.isEmpty()) {
      say(
          where != null
              ? "No volume matches."
              : "No volumes. tape:volume-import adds one, and --state scratch lists those never used.");
    } else {
      table.print(System.out);
    }
    if (page.next() != null) {
      say("More follow: add --after " + page.next());
    }
  }

  private static void describe(Volume volume) {
    Table facts =
        new Table()
            .row("Volser", volume.volser())
            .row(
                "State",
                Table.text(volume.state())
                    + (volume.writeProtected() ? ", write-protected" : "")
                    + (volume.owner() == null ? "" : ", of the site behind " + volume.owner()))
            .row("Safety", volume.safety())
            .row("Lock", AbstractLockCommand.describe(volume.lock()))
            .row("Pool", volume.pool())
            .row("Drive", volume.drives())
            .row("Last used", volume.lastUsed());
    if (volume.generation() != null) {
      facts
          .row("Group", volume.group())
          .row("Name", volume.name())
          .row("Job", volume.job())
          .row("Written", volume.written())
          .row("Generation", volume.generation())
          .row(
              "Content",
              volume.blocks()
                  + " blocks, "
                  + volume.tapeMarks()
                  + " tape marks, "
                  + Sizes.format(volume.bytes())
                  + " ("
                  + Sizes.format(volume.storedBytes())
                  + " stored)")
          .row("Digest", volume.digest())
          .row("Segments", volume.segments())
          .row("Cached", SharedTables.cached(volume));
    }
    volume.readErrors().forEach(error -> facts.row("Read errors", error));
    volume
        .otherNodes()
        .forEach(
            node ->
                facts.row(
                    "Other node",
                    node.node()
                        + ": "
                        + Stream.concat(
                                Stream.ofNullable(node.cached() ? "cached" : null),
                                node.usedBy().stream().map(user -> "in use by " + user))
                            .collect(joining(", "))));
    volume
        .copies()
        .forEach(
            copy ->
                facts.row(
                    "Copy",
                    copy.backstore()
                        + ": "
                        + SharedTables.state(copy)
                        + Stream.of(copy.problem(), copy.locator())
                            .filter(Objects::nonNull)
                            .limit(1)
                            .map(text -> ", " + text)
                            .collect(joining())));
    volume
        .held()
        .forEach(
            held ->
                facts.row(
                    "Held",
                    held.generation()
                        + ": "
                        + Sizes.format(held.bytes())
                        + " ("
                        + Sizes.format(held.storedBytes())
                        + " more stored), "
                        + (held.lost() ? "LOST, " : "")
                        + (held.replaced() ? "replaced " : "scratched ")
                        + Table.text(held.since())
                        + ", kept until "
                        + Table.text(held.until())
                        + (held.lock().equals(VolumeLock.NONE)
                            ? ""
                            : " at least; locked: " + AbstractLockCommand.describe(held.lock()))));
    facts.print(System.out);
    if (!volume.datasets().isEmpty()) {
      System.out.println();
      Table.ofDataSets(volume.datasets()).print(System.out);
    }
  }
}
