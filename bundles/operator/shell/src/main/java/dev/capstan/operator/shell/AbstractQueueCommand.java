package dev.capstan.operator.shell;

import dev.capstan.api.Queues;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import java.util.List;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.jspecify.annotations.Nullable;

/** A command that pauses copies or lets them go on, and then shows what is paused. */
abstract class AbstractQueueCommand extends TapeCommand {
  @Option(name = "--backstore", description = "Affects only the copies to this backstore.")
  @Completion(NameCompleter.OfBackstores.class)
  private @Nullable String backstore;

  @Option(name = "--group", description = "Affects only the copies of this group.")
  @Completion(NameCompleter.OfGroups.class)
  private @Nullable String group;

  @Reference private Queues queues;

  abstract void act(Queues on, Queues.Hold hold);

  static List<String> describe(List<Queues.Hold> holds) {
    return holds.stream().map(hold -> "Paused: " + hold).toList();
  }

  @Override
  protected final void run() {
    act(queues, new Queues.Hold(backstore, group));
    List<Queues.Hold> holds = queues.list(1).holds();
    show(
        new ItemList<>(holds),
        () ->
            (holds.isEmpty() ? List.of("Nothing is paused") : describe(holds)).forEach(this::say));
  }
}
