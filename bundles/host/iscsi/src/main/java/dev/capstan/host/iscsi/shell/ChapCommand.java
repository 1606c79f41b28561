package dev.capstan.host.iscsi.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.host.iscsi.library.ChapUsers;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.io.IOException;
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
    name = "iscsi-chap",
    description = "Lists the libraries' CHAP users, without their secrets.",
    detailedDescription = "Example: tape:iscsi-chap")
public final class ChapCommand extends TapeCommand {
  /** A user as it may be shown. */
  public record UserWithoutSecret(String library, String user, boolean mutual) {}

  @Reference private Site site;

  @Override
  protected void run() throws IOException {
    List<UserWithoutSecret> users =
        new ChapUsers(site.home())
            .list().stream()
                .map(
                    user ->
                        new UserWithoutSecret(
                            user.library(), user.user(), user.targetSecret() != null))
                .toList();
    Table table = new Table("LIBRARY", "USER", "MUTUAL");
    users.forEach(user -> table.row(user.library(), user.user(), user.mutual()));
    show(new ItemList<>(users), () -> table.print(System.out));
  }
}
