package dev.capstan.operator.shell;

import dev.capstan.api.Queues;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "queue-retry",
    description =
        "Tries again all background work that has failed or been set aside, on every node.",
    detailedDescription = "Example: tape:queue-retry --backstore local")
public final class QueueRetryCommand extends TapeCommand {
  /** How many items are tried again. */
  public record Retried(int items) {}

  @Option(name = "--backstore", description = "Retries only the work of this backstore.")
  @Completion(NameCompleter.OfBackstores.class)
  private @Nullable String backstore;

  @Reference private Queues queues;

  @Override
  protected void run() {
    int items = queues.retry(backstore);
    show(
        new Retried(items),
        () ->
            say(
                items == 0
                    ? "No work has failed"
                    : items + " item(s) are tried again; tape:backstore shows how that goes"));
  }
}
