package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "volume-migrate",
    description = "Copies volumes now, and returns when every copy is stored and found.",
    detailedDescription =
        "A mounted volume stays mounted.\n\tExample: tape:volume-migrate V00001-V00099")
public final class VolumeMigrateCommand extends AbstractPerVolumeCommand {
  @Override
  Volume act(Volumes on, Volser volser) {
    return on.migrate(volser, progress());
  }

  @Override
  String outcome(Volume volume) {
    return volume.copies().isEmpty()
        ? "stays only in the cache, because its group " + volume.group() + " has no copies"
        : "is stored in " + Table.text(SharedTables.copies(volume));
  }
}
