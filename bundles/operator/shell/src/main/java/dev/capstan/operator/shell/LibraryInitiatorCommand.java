package dev.capstan.operator.shell;

import dev.capstan.api.Initiator;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "library-initiator",
    description =
        "Lists the hosts that are logged in to a library, and those that site.yaml lists for it.",
    detailedDescription = "Example: tape:library-initiator vtl0")
public final class LibraryInitiatorCommand extends AbstractLibraryCommand {
  @Override
  void act(Libraries on, Library library) {
    List<Initiator> initiators = on.initiators(library.name());
    Table table = new Table("INITIATOR", "FROM", "CHAP USER", "LOGGED IN");
    initiators.forEach(each -> table.row(each.name(), each.address(), each.user(), each.since()));
    show(new ItemList<>(initiators), () -> table.print(System.out));
  }
}
