package dev.capstan.operator.shell;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Expiry;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.support.completers.FileCompleter;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "dataset-import",
    description = "Writes a file as a labelled data set, on as many volumes as it needs.",
    detailedDescription =
        "Example: tape:dataset-import --mode text --recfm FB --lrecl 80 jobs.txt PROD.JOBS")
public final class DataSetImportCommand extends AbstractDataSetCommand {
  @Argument(name = "file", required = true, description = "The file to read on the server.")
  @Completion(FileCompleter.class)
  private String file = "";

  @Argument(index = 1, name = "dsn", required = true, description = "The name of the new data set.")
  private String dsn = "";

  @Option(
      name = "--volser",
      description = "Appends the data set to this volume, in place of taking a scratch volume.")
  @Completion(VolserCompleter.class)
  private @Nullable String volser;

  @Option(
      name = "--expires",
      description =
          "The expiry for the labels: 2031-12-31, 2031/365, permanent, or a code such as 98000.")
  private @Nullable String expires;

  @Option(name = "--job", description = "The job name for the labels.")
  private @Nullable String job;

  @Option(
      name = "--data-class",
      description = "The data class, by which the filters may choose the group.")
  private @Nullable String dataClass;

  @Option(
      name = "--group",
      description = "Uses this group, in place of the one that the filters choose.")
  @Completion(NameCompleter.OfGroups.class)
  private @Nullable String group;

  @Option(name = "--substitute", description = "Replaces characters that the code page lacks.")
  private boolean substitute;

  @Option(name = "--wrap", description = "Writes a line that is too long as several records.")
  private boolean wrap;

  @Override
  boolean allows(DataForm.Liberty liberty) {
    return (liberty == DataForm.Liberty.SUBSTITUTE && substitute)
        || (liberty == DataForm.Liberty.WRAP && wrap);
  }

  @Override
  protected void run() throws IOException {
    DataSets.Target target =
        new DataSets.Target(
            dsn,
            dcb(),
            expires == null ? null : Expiry.keyword(expires),
            job,
            dataClass,
            group,
            volser == null ? null : new Volser(volser));
    try (InputStream in = Files.newInputStream(path(file))) {
      report("Wrote", dataSets.write(target, form(), in, progress()));
    }
  }
}
