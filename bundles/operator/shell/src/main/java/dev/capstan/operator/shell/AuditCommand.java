package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Recovery;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import java.util.Optional;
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
    name = "audit",
    description =
        "Compares the catalog, the cache and the backstores, and repairs damage from good copies.",
    detailedDescription =
        "It fails if a volume is lost, if damage remains, or if a backstore could not be audited.\n\tExample: tape:audit --quick")
public final class AuditCommand extends TapeCommand {
  @Option(name = "--quick", description = "Compares the listings, and reads only what they lack.")
  private boolean quick;

  @Option(
      name = "--remove-orphans",
      description = "Deletes orphans, which are stored files that the catalog does not know.")
  private boolean removeOrphans;

  @Option(
      name = "--dry-run",
      description = "Only lists the orphans that would be deleted. Damage is still repaired.")
  private boolean dryRun;

  @Reference private Recovery recovery;

  @Override
  protected void run() {
    Recovery.Audit audit =
        dryRun
            ? recovery.previewOrphanRemoval(quick, progress())
            : recovery.audit(quick, removeOrphans, progress());
    show(
        audit,
        () -> {
          Optional.ofNullable(audit.adopted()).ifPresent(FindingsPrinter::print);
          FindingsPrinter.print(audit.findings());
          say(
              "Read "
                  + audit.checked()
                  + "; "
                  + audit.damaged()
                  + " damaged, "
                  + audit.repaired()
                  + " repaired; "
                  + audit.orphans()
                  + " orphan(s), "
                  + audit.removed()
                  + " removed."
                  + (audit.unread() == 0
                      ? ""
                      : " " + audit.unread() + " could not be read now, and are not checked."));
        });
    if (audit.lost() > 0) {
      throw new CapstanException(
          CapstanException.Reason.DAMAGED,
          audit.lost() + " volume(s) are lost; tape:volume --where \"safety = lost\" lists them");
    } else if (audit.damaged() > audit.repaired()) {
      throw new CapstanException(
          CapstanException.Reason.DAMAGED,
          (audit.damaged() - audit.repaired())
              + " of what is damaged could not be repaired; see the findings");
    } else if (!audit.complete()) {
      throw new CapstanException(
          CapstanException.Reason.UNAVAILABLE,
          "the audit is not complete; mend what the findings name, and run it again");
    }
  }
}
