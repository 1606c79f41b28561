package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.api.Volser;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.TimeParser;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "tms-scratch",
    description = "Takes a TMS's notice that one volume is scratch, under the guards of a sync.",
    detailedDescription = "Example: tape:tms-scratch prod V00042 --apply")
public final class TmsScratchCommand extends AbstractSyncCommand {
  @Argument(name = "tms", required = true, description = "The TMS adapter's name.")
  @Completion(NameCompleter.OfAdapters.class)
  private String name = "";

  @Argument(index = 1, name = "volser", required = true, description = "The volume's volser.")
  @Completion(VolserCompleter.class)
  private String volser = "";

  @Option(
      name = "--as-of",
      description = "The time at which the TMS said that the volume is scratch.")
  private @Nullable String asOf;

  @Override
  List<Sync> act(Tms on, boolean applying, boolean forcing) {
    return List.of(
        on.notice(
            name,
            new Volser(volser),
            new Tms.Options(
                applying, forcing, asOf == null ? null : TimeParser.parse(asOf), "the shell")));
  }
}
