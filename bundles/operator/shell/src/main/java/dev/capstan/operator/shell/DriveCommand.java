package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "drive",
    description = "Lists drives, with their volumes, positions and hosts.",
    detailedDescription =
        "For a 3480 or a 3490E it also shows the drive's display.\n\tExample: tape:drive 0A00")
public final class DriveCommand extends AbstractListCommand {
  @Argument(name = "drive", description = "Shows only the drive with this address.")
  @Completion(NameCompleter.OfDrives.class)
  private @Nullable String address;

  @Reference private Drives drives;

  @Override
  protected void run() {
    List<DriveStatus> shown =
        address == null
            ? selected(DriveStatus.class, drives.list())
            : List.of(only(drives.get(DriveAddress.parse(address))));
    show(
        address == null ? new ItemList<>(shown) : shown.get(0),
        () -> SharedTables.drives(shown).print(System.out));
  }
}
