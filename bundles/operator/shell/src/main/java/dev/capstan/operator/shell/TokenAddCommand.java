package dev.capstan.operator.shell;

import dev.capstan.api.Access;
import dev.capstan.api.Role;
import dev.capstan.support.command.ConfiningCommand;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "token-add",
    description = "Issues a token for the API and the console, and prints its secret this once.",
    detailedDescription = "Example: tape:token-add --role operator --expires 30d nightly")
public final class TokenAddCommand extends ConfiningCommand {
  @Argument(
      name = "name",
      required = true,
      description = "The token's name, which the audit trail shows.")
  private String name = "";

  @Option(
      name = "--role",
      description = "The token's role: viewer, operator or administrator. The default is viewer.")
  private String given = "viewer";

  @Option(
      name = "--expires",
      description = "The time for which the token is valid. The default is 90d.")
  private String lifetime = "90d";

  @Option(
      name = "--peer",
      description = "Makes a token for another site, which sends its copies into this backstore.")
  @Completion(NameCompleter.OfBackstores.class)
  private @Nullable String peer;

  @Reference private Access access;

  @Override
  protected void run() {
    Access.Issued issued =
        access.issue(new Access.Caller(name, Role.parse(given), confinement(), peer), lifetime);
    show(issued, () -> say(issued.secret()));
  }
}
