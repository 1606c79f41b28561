package dev.capstan.operator.shell;

import dev.capstan.api.Access;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "token-revoke",
    description = "Revokes a token at once.",
    detailedDescription = "Example: tape:token-revoke nightly")
public final class TokenRevokeCommand extends TapeCommand {
  @Argument(name = "name", required = true, description = "The token's name.")
  private String name = "";

  @Reference private Access access;

  @Override
  protected void run() {
    Access.Token token = access.revoke(name);
    show(token, () -> say("Revoked " + token.name()));
  }
}
