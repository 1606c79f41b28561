package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Tms;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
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
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "tms-preview",
    description =
        "Shows how a file is understood, column by column, or proposes settings that would read it. It changes and records nothing.",
    detailedDescription = "Example: tape:tms-preview prod report.txt")
public final class TmsPreviewCommand extends TapeCommand {
  @Argument(name = "tms", required = true, description = "The TMS adapter's name.")
  @Completion(NameCompleter.OfAdapters.class)
  private String name = "";

  @Argument(
      index = 1,
      name = "file",
      required = true,
      description = "The feed's file on the server.")
  @Completion(FileCompleter.class)
  private String file = "";

  @Option(name = "--limit", description = "Shows this many volumes. The default is 20.")
  private int limit = 20;

  @Reference private Tms tms;

  @Override
  protected void run() throws IOException {
    try (InputStream in = Files.newInputStream(path(file))) {
      Tms.Preview preview = tms.preview(name, in, limit);
      Table table =
          new Table(">LINE", "VOLSER", "STATUS", "DATA SET", "EXPIRY", "JOB", "VAULT", "FIRST");
      preview
          .first()
          .forEach(
              each ->
                  table.row(
                      each.line(),
                      each.volser(),
                      each.status(),
                      each.facts().dsn(),
                      each.facts().expiry(),
                      each.facts().job(),
                      each.facts().vault(),
                      each.facts().first()));
      show(
          preview,
          () -> {
            preview.notes().forEach(this::say);
            say(preview.volumes() + " volume(s); its own time: " + Table.text(preview.made()));
            table.print(System.out);
          });
    }
  }
}
