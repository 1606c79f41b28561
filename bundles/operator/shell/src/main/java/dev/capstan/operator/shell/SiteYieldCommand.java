package dev.capstan.operator.shell;

import dev.capstan.api.Peers;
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
    name = "site-yield",
    description =
        "Gives this site's volumes to a peer that takes them over, and accepts its changes.",
    detailedDescription = "Example: tape:site-yield --dry-run from-west")
public final class SiteYieldCommand extends TapeCommand {
  @Argument(
      name = "backstore",
      required = true,
      description = "The inbox into which that peer sends its copies.")
  @Completion(NameCompleter.OfBackstores.class)
  private String backstore = "";

  @Option(
      name = "--match",
      description = "Gives only the volumes in this range or mask. The default is all.")
  private String match = "*";

  @Option(name = "--dry-run", description = "Says what would happen, and changes nothing.")
  private boolean dryRun;

  @Reference private Peers peers;

  @Override
  protected void run() {
    Recovery.Handover done = peers.yieldTo(backstore, VolserFilter.parse(match), dryRun);
    show(
        done,
        () ->
            say(
                done.volumes()
                    + " volume(s) "
                    + (dryRun ? "would be" : "are")
                    + " only read here"));
  }
}
