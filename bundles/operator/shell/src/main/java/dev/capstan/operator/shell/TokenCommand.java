package dev.capstan.operator.shell;

import dev.capstan.api.Access;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "token",
    description = "Lists the tokens, without their secrets.",
    detailedDescription = "Example: tape:token")
public final class TokenCommand extends AbstractListCommand {
  @Reference private Access access;

  @Override
  protected void run() {
    List<Access.Token> all = selected(Access.Token.class, access.tokens());
    Table table = new Table("NAME", "ROLE", "CONFINED TO", "EXPIRES");
    all.forEach(
        token ->
            table.row(
                token.name(),
                token.peer() == null ? token.role() : "peer into " + token.peer(),
                token.confinement(),
                token.expires()));
    show(new ItemList<>(all), () -> table.print(System.out));
  }
}
