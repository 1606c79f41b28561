package dev.capstan.operator.shell;

import dev.capstan.api.Access;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "trail",
    description = "Shows the audit trail, which says who did what, the latest first.",
    detailedDescription = "Example: tape:trail --where \"who = nightly\"")
public final class TrailCommand extends AbstractListCommand {
  @Option(name = "--limit", description = "Lists at most this many. The default is 100.")
  private int limit = 100;

  @Reference private Access access;

  @Override
  protected void run() {
    List<Access.Act> acts =
        selected(Access.Act.class, access.trail(Long.MAX_VALUE, toFetch(limit))).stream()
            .limit(Math.max(limit, 0))
            .toList();
    Table table = new Table("TIME", "WHO", "FROM", "DID", "OUTCOME");
    acts.forEach(act -> table.row(act.time(), act.who(), act.origin(), act.act(), act.outcome()));
    show(new ItemList<>(acts), () -> table.print(System.out));
  }
}
