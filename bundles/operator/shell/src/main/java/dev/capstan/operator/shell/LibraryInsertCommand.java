package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Element;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.Page;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "library-insert",
    description = "Puts volumes in a library's free slots, and stops at the first that is refused.",
    detailedDescription =
        "Examples: tape:library-insert vtl0 V00040-V00049\n          tape:library-insert vtl0 --scratch --mail-slot")
public final class LibraryInsertCommand extends AbstractLibraryCommand {
  @Argument(
      index = 1,
      name = "volumes",
      multiValued = true,
      description = "Any mix of volsers, ranges and masks.")
  @Completion(VolserCompleter.class)
  private List<String> selections = List.of();

  @Option(
      name = "--scratch",
      description =
          "Inserts the next scratch volume of the library's pool, in place of named volumes.")
  private boolean scratch;

  @Option(
      name = "--mail-slot",
      description = "Uses the mail slots, from which a host imports the volumes.")
  private boolean mailSlot;

  @Reference private Volumes volumes;

  @Override
  void act(Libraries on, Library library) {
    if (scratch != selections.isEmpty()) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "name volumes, or give --scratch, but not both");
    }
    if (scratch) {
      report(on.insert(library.name(), null, mailSlot));
    }
    for (VolserFilter filter : selections.stream().map(VolserFilter::parse).toList()) {
      volsers(filter)
          .forEach(
              volser -> {
                checkNotCancelled();
                report(on.insert(library.name(), volser, mailSlot));
              });
    }
  }

  /** A range takes in volsers that were never used; a mask does not. */
  private Stream<Volser> volsers(VolserFilter filter) {
    if (filter instanceof VolserFilter.Range chosen) {
      return IntStream.range(0, chosen.range().size()).mapToObj(chosen.range()::get);
    }
    Page page = volumes.list(filter, null, null, Page.MAX_SIZE);
    if (page.items().isEmpty() || page.next() != null) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "a mask must match 1 to "
              + Page.MAX_SIZE
              + " volumes that have been used; give a range instead");
    }
    return page.items().stream().map(Volume::volser);
  }

  private void report(Element element) {
    show(element, () -> say(element.volser() + " is in " + element.place()));
  }
}
