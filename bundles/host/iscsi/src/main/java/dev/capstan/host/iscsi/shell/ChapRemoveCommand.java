package dev.capstan.host.iscsi.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.host.iscsi.library.ChapUsers;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import java.io.IOException;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "iscsi-chap-remove",
    description = "Removes a CHAP user, and ends its sessions.",
    detailedDescription = "Example: tape:iscsi-chap-remove vtl0 backup")
public final class ChapRemoveCommand extends TapeCommand {
  /** What was removed, and how many users the library still has. */
  public record RemovedUser(String library, String user, long left) {}

  @Argument(name = "library", required = true, description = "The library's name.")
  @Completion(LibraryCompleter.class)
  private String library = "";

  @Argument(index = 1, name = "user", required = true, description = "The CHAP user to remove.")
  private String user = "";

  @Option(name = "--dry-run", description = "Says what would happen, and changes nothing.")
  private boolean dryRun;

  @Reference private Site site;

  @Override
  protected void run() throws IOException {
    RemovedUser removed =
        new RemovedUser(library, user, new ChapUsers(site.home()).remove(library, user, dryRun));
    show(
        removed,
        () ->
            say(
                (dryRun ? "Would remove " : "Removed ")
                    + user
                    + (removed.left() > 0
                        ? ""
                        : ", the last user: without one, "
                            + library
                            + " takes logins without CHAP")));
  }
}
