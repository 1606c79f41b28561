package dev.capstan.operator.shell;

import dev.capstan.api.Recovery;
import dev.capstan.api.Role;
import dev.capstan.api.VolserFilter;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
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
    name = "site-takeover",
    description =
        "Makes this site the owner of an attached backstore or a peer's inbox, and of its volumes.",
    detailedDescription = "Example: tape:site-takeover --dry-run east")
public final class SiteTakeoverCommand extends TapeCommand {
  @Argument(
      name = "backstore",
      required = true,
      description = "The backstore through which the other site's volumes came.")
  @Completion(NameCompleter.OfBackstores.class)
  private String backstore = "";

  @Option(
      name = "--match",
      description =
          "Takes only this range or mask of a peer's volumes. The peer goes on sending the rest.")
  private String match = "";

  @Option(name = "--dry-run", description = "Says what would happen, and changes nothing.")
  private boolean dryRun;

  @Reference private Recovery recovery;

  @Override
  protected void run() {
    Recovery.Handover done =
        recovery.takeOver(backstore, match.isEmpty() ? null : VolserFilter.parse(match), dryRun);
    show(
        done,
        () ->
            say(
                done.volumes()
                    + " volume(s) "
                    + (dryRun ? "would be" : "are")
                    + " this site's, in epoch "
                    + done.epoch()));
  }
}
