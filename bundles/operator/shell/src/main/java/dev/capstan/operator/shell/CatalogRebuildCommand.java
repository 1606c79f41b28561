package dev.capstan.operator.shell;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Recovery;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "catalog-rebuild",
    description =
        "Rebuilds the catalog from what is in the backstores and the cache. It deletes nothing.",
    detailedDescription = "Example: tape:catalog-rebuild")
public final class CatalogRebuildCommand extends TapeCommand {
  @Option(
      name = "--without",
      multiValued = true,
      description = "Leaves out a backstore that is lost.")
  @Completion(NameCompleter.OfBackstores.class)
  private @Nullable List<String> without;

  @Reference private Recovery recovery;

  @Override
  protected void run() {
    Recovery.Rebuild rebuild = recovery.rebuild(requireNonNullElse(without, List.of()), progress());
    show(rebuild, () -> FindingsPrinter.print(rebuild));
    if (!rebuild.complete()) {
      throw new CapstanException(
          CapstanException.Reason.UNAVAILABLE,
          "the rebuild is not complete; mend or fetch what it could not read, and run it again");
    }
  }
}
