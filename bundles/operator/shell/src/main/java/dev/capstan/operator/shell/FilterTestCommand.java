package dev.capstan.operator.shell;

import dev.capstan.api.DataSets;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "filter-test",
    description = "Shows which group the filters give a scratch mount, and why.",
    detailedDescription = "Example: tape:filter-test PROD.PAYROLL.G0001V00 --data-class VTAPE")
public final class FilterTestCommand extends TapeCommand {
  @Argument(name = "dsn", description = "The data set name of the mount.")
  private @Nullable String dsn;

  @Option(name = "--data-class", description = "The data class of the mount.")
  private @Nullable String dataClass;

  @Reference private DataSets dataSets;

  @Override
  protected void run() {
    DataSets.Routing routing = dataSets.route(dsn, dataClass);
    show(
        routing,
        () -> {
          routing.steps().forEach(this::say);
          say("Group " + routing.group() + ", pool " + routing.pool());
        });
  }
}
