package dev.capstan.host.iscsi.shell;

import dev.capstan.api.Libraries;
import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.host.iscsi.library.ChapUser;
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
    name = "iscsi-chap-add",
    description =
        "Gives a library a CHAP user, and prints its new secret. From then on every login to it needs CHAP.",
    detailedDescription = "Example: tape:iscsi-chap-add vtl0 backup --mutual")
public final class ChapAddCommand extends TapeCommand {
  @Argument(name = "library", required = true, description = "The library's name.")
  @Completion(LibraryCompleter.class)
  private String library = "";

  @Argument(
      index = 1,
      name = "user",
      required = true,
      description = "The user name that the initiator gives when it logs in.")
  private String user = "";

  @Option(
      name = "--mutual",
      description = "Also makes a secret with which the library proves itself to the initiator.")
  private boolean mutual;

  @Reference private Site site;
  @Reference private Libraries libraries;

  @Override
  protected void run() throws IOException {
    ChapUser added = new ChapUsers(site.home()).add(libraries.get(library).name(), user, mutual);
    show(
        added,
        () -> {
          say("# For /etc/iscsi/iscsid.conf on the host:");
          say("node.session.auth.authmethod = CHAP");
          say("node.session.auth.username = " + added.user());
          say("node.session.auth.password = " + added.secret());
          if (mutual) {
            say("node.session.auth.username_in = " + added.library());
            say("node.session.auth.password_in = " + added.targetSecret());
          }
        });
  }
}
