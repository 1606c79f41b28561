package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Element;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.Place;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.util.List;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "library-remove",
    description = "Takes volumes out of a library. They stay in the catalog, with their data.",
    detailedDescription =
        "Examples: tape:library-remove vtl0 V00007\n          tape:library-remove vtl0 --mail-slot")
public final class LibraryRemoveCommand extends AbstractLibraryCommand {
  @Argument(
      index = 1,
      name = "volumes",
      multiValued = true,
      description = "Any mix of volsers, ranges and masks.")
  @Completion(VolserCompleter.class)
  private List<String> selections = List.of();

  @Option(
      name = "--mail-slot",
      description =
          "Takes volumes only from the mail slots. If no volumes are named, it empties them.")
  private boolean mailSlot;

  @Override
  void act(Libraries on, Library library) {
    List<VolserFilter> filters =
        selections.isEmpty() && mailSlot
            ? List.of(VolserFilter.all())
            : selections.stream().map(VolserFilter::parse).toList();
    List<Volser> chosen =
        on.inventory(library.name()).stream()
            .filter(element -> !mailSlot || element.place().kind() == Place.Kind.MAIL)
            .flatMap(element -> Stream.ofNullable(element.volser()))
            .filter(volser -> filters.stream().anyMatch(filter -> filter.matches(volser)))
            .toList();
    if (chosen.isEmpty()) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND,
          "no such volume is in "
              + library.name()
              + (mailSlot ? "'s mail slots" : "")
              + "; tape:library-slot lists what is");
    }
    for (Volser volser : chosen) {
      checkNotCancelled();
      Element left = on.remove(library.name(), volser);
      show(left, () -> say(volser + " has left " + left.place()));
    }
  }
}
