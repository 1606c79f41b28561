package dev.capstan.operator.shell;

import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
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
    name = "library",
    description = "Lists libraries, or shows one with its LUNs and serial numbers.",
    detailedDescription = "Example: tape:library vtl0")
public final class LibraryCommand extends AbstractListCommand {
  @Argument(name = "library", description = "Shows the devices of this library.")
  @Completion(NameCompleter.OfLibraries.class)
  private @Nullable String name;

  @Reference private Libraries libraries;

  @Override
  protected void run() {
    if (name == null) {
      List<Library> all = selected(Library.class, libraries.list());
      show(new ItemList<>(all), () -> overview(all).print(System.out));
      return;
    }
    Library library = only(libraries.get(name));
    show(
        library,
        () -> {
          overview(List.of(library)).print(System.out);
          Table devices = new Table(">LUN", "DEVICE", "VENDOR", "PRODUCT", "REVISION", "SERIAL");
          add(devices, 0, "changer", library.changer());
          int lun = 1;
          for (Library.Drive drive : library.drives()) {
            add(devices, lun++, "drive " + drive.address(), drive.nameplate());
          }
          say("");
          devices.print(System.out);
        });
  }

  private static Table overview(List<Library> all) {
    Table table = new Table("LIBRARY", "TARGET", "GROUP", ">DRIVES", ">SLOTS", ">MAIL SLOTS");
    all.forEach(
        each ->
            table.row(
                each.name(),
                each.target(),
                each.group(),
                each.drives().size(),
                each.slots(),
                each.mailSlots()));
    return table;
  }

  private static void add(Table table, int lun, String device, Library.Nameplate nameplate) {
    table.row(
        lun,
        device,
        nameplate.vendor(),
        nameplate.product(),
        nameplate.revision(),
        nameplate.serial());
  }
}
