package dev.capstan.operator.shell;

import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.util.List;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.lifecycle.Reference;

/** A command that plans syncs, and applies them if told to. */
abstract class AbstractSyncCommand extends TapeCommand {
  static final String FORCE =
      "Applies the sync even if its feed is stale or older than an earlier one, or if it scratches more than scratch.maxPercentPerSync allows.";
  private static final int SHOWN = 50;

  @Option(
      name = "--apply",
      description = "Scratches the volumes. Without this option the sync is only planned.")
  private boolean apply;

  @Option(name = "--force", description = FORCE)
  private boolean force;

  @Reference private Tms tms;

  abstract List<Sync> act(Tms on, boolean applying, boolean forcing) throws IOException;

  @Override
  protected final void run() throws IOException {
    List<Sync> syncs = act(tms, apply, force);
    syncs.forEach(sync -> show(sync, () -> print(sync)));
    if (syncs.isEmpty()) {
      show(new ItemList<>(syncs), () -> say("No feed is ready"));
    }
  }

  static void print(Sync sync) {
    boolean planned = sync.state() == Sync.State.PLANNED;
    Table table =
        new Table()
            .row(
                "Sync",
                sync.id()
                    + " of "
                    + sync.tms()
                    + ", "
                    + Table.text(sync.state())
                    + "; "
                    + sync.volumes()
                    + " volume(s), as of "
                    + Table.text(sync.asOf()))
            .row(
                planned
                    ? "Would scratch"
                    : sync.state() == Sync.State.APPLYING ? "Scratching" : "Scratched",
                sync.scratchedCount()
                    + ": "
                    + Table.text(sync.scratched().stream().limit(SHOWN).toList())
                    + (sync.scratchedCount() > SHOWN ? " ..." : ""));
    sync.skipped().stream()
        .limit(SHOWN)
        .forEach(
            each ->
                table.row(
                    "Skipped", each.volser() + ", line " + each.line() + ": " + each.reason()));
    if (sync.skippedCount() > SHOWN) {
      table.row("Skipped", (sync.skippedCount() - SHOWN) + " more; --json lists them");
    }
    sync.needsForce().forEach(why -> table.row(planned ? "Needs force" : "Forced", why));
    sync.warnings().forEach(warning -> table.row("Warning", warning));
    table
        .row(
            "Next",
            switch (sync.state()) {
              case PLANNED ->
                  "nothing was changed; tape:tms-apply "
                      + sync.id()
                      + (sync.needsForce().isEmpty() ? "" : " --force")
                      + " applies this plan";
              case APPLYING ->
                  "only part of it is applied; tape:tms-apply " + sync.id() + " finishes it";
              case APPLIED ->
                  sync.scratchedCount() == 0
                      ? "nothing was scratched, so there is nothing to undo"
                      : "tape:tms-undo " + sync.id() + " brings them back";
              case UNDONE -> "it was undone; send the feed again for a new plan";
            })
        .print(System.out);
  }
}
