package dev.capstan.operator.shell;

import dev.capstan.api.Recovery;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "catalog-backup",
    description =
        "Backs up the catalog, history, syncs, plug-ins and settings now, without secrets.",
    detailedDescription = "Example: tape:catalog-backup")
public final class CatalogBackupCommand extends TapeCommand {
  @Reference private Recovery recovery;

  @Override
  protected void run() {
    List<Recovery.Backup> made = recovery.backUp();
    show(
        new ItemList<>(made),
        () ->
            made.forEach(
                each ->
                    say("Backed up to " + each.backstore() + ": " + Sizes.format(each.bytes()))));
  }
}
