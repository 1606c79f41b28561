package dev.capstan.operator.shell;

import dev.capstan.api.Element;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.Place;
import dev.capstan.api.Role;
import dev.capstan.api.Selections;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "library-slot",
    description = "Lists what is in a library's drives, slots and mail slots.",
    detailedDescription = "Example: tape:library-slot vtl0")
public final class LibrarySlotCommand extends AbstractLibraryCommand {
  @Option(
      name = "--where",
      description =
          "Shows only the items that match this selection, over the fields that --json shows.")
  private String where = "";

  @Reference private Selections selections;

  @Override
  void act(Libraries on, Library library) {
    List<Element> inventory = selections.filter(Element.class, on.inventory(library.name()), where);
    Table table = new Table("PLACE", "VOLSER", "FROM");
    for (Element element : inventory) {
      Place place = element.place();
      table.row(
          place.kind() == Place.Kind.DRIVE
              ? "drive " + library.drives().get(place.number() - 1).address()
              : place,
          element.volser(),
          element.source());
    }
    show(new ItemList<>(inventory), () -> table.print(System.out));
  }
}
