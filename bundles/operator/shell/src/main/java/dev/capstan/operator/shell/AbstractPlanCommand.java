package dev.capstan.operator.shell;

import dev.capstan.api.Placement;
import dev.capstan.api.Plan;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import org.apache.karaf.shell.api.action.lifecycle.Reference;

/** A command that shows a plan. */
abstract class AbstractPlanCommand extends TapeCommand {
  static final String QUEUED = "The work is queued; tape:queue and tape:status show how it stands.";
  static final String NOT_YET = "Nothing was changed; add --apply to do it.";

  @Reference private Placement placement;

  final Placement placement() {
    return placement;
  }

  final void show(Plan plan, String closing) {
    Table table = new Table("ACTION", "BACKSTORE", "GROUP", ">COPIES", ">SIZE");
    plan.steps()
        .forEach(
            step ->
                table.row(
                    step.action(),
                    step.backstore(),
                    step.group(),
                    step.copies(),
                    Sizes.format(step.bytes())));
    show(
        plan,
        () -> {
          if (!table.isEmpty()) {
            table.print(System.out);
          }
          plan.obstacles().forEach(obstacle -> say("Warning: " + obstacle));
          say(
              table.isEmpty()
                  ? "No copy of the " + plan.volumes() + " volume(s) needs making or removing."
                  : closing);
        });
  }
}
