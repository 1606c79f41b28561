package dev.capstan.operator.shell;

import dev.capstan.api.Recovery;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.support.completers.FileCompleter;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "catalog-fetch",
    description =
        "Writes out the newest backup that a backstore has, for 'capstan catalog restore'.",
    detailedDescription = "Example: tape:catalog-fetch local backup.zip")
public final class CatalogFetchCommand extends TapeCommand {
  @Argument(name = "backstore", required = true, description = "The backstore that has the backup.")
  @Completion(NameCompleter.OfBackstores.class)
  private String backstore = "";

  @Argument(
      index = 1,
      name = "file",
      required = true,
      description = "The file to write on the server.")
  @Completion(FileCompleter.class)
  private String file = "";

  @Option(name = "--overwrite", description = "Replaces the file if it exists.")
  private boolean overwrite;

  @Reference private Recovery recovery;

  @Override
  protected void run() throws IOException {
    List<Recovery.Backup> fetched = new ArrayList<>();
    OutputFile.writeSecret(
        path(file), overwrite, out -> fetched.add(recovery.fetchBackup(backstore, out)));
    show(
        fetched.get(0),
        () -> say(path(file) + " is the backup of " + Table.text(fetched.get(0).made())));
  }
}
