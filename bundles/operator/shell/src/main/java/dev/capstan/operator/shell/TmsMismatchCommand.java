package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Tms;
import dev.capstan.api.Volser;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import java.util.List;
import java.util.function.BiConsumer;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "tms-mismatch",
    description =
        "Shows where an adapter's latest feed and the catalog disagree. It changes nothing.",
    detailedDescription = "Example: tape:tms-mismatch prod")
public final class TmsMismatchCommand extends TapeCommand {
  private static final int SHOWN = 20;

  @Argument(name = "tms", required = true, description = "The TMS adapter's name.")
  @Completion(NameCompleter.OfAdapters.class)
  private String name = "";

  @Reference private Tms tms;

  @Override
  protected void run() {
    Tms.Mismatches found = tms.reconcile(name);
    Table table = new Table("MISMATCH", ">VOLUMES", "SUCH AS");
    BiConsumer<String, List<Volser>> add =
        (kind, volsers) -> table.row(kind, volsers.size(), volsers.stream().limit(SHOWN).toList());
    add.accept("live there, scratch here", found.liveThereScratchHere());
    add.accept("scratch there, private here", found.scratchTherePrivateHere());
    add.accept("in the feed, unknown here", found.unknownHere());
    add.accept("private here, not in the feed", found.unknownThere());
    show(found, () -> table.print(System.out));
  }
}
