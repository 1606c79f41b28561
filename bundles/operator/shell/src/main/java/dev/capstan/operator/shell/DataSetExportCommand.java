package dev.capstan.operator.shell;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Role;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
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
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "dataset-export",
    description =
        "Writes a data set, or one of its members, to a file, following it across volumes.",
    detailedDescription =
        "Example: tape:dataset-export --dataset 2 --mode text V00042 jobs.txt\n\tExample: tape:dataset-export --member IEFBR14 --mode text PROD.JCL.XMIT iefbr14.jcl")
public final class DataSetExportCommand extends AbstractDataSetCommand {
  @Argument(name = "volser", required = true, description = DataSetChoice.ARGUMENT)
  @Completion(VolserCompleter.class)
  private String volser = "";

  @Argument(
      index = 1,
      name = "file",
      required = true,
      description = "The file to write on the server.")
  @Completion(FileCompleter.class)
  private String file = "";

  @Option(name = "--dataset", description = DataSetChoice.WHICH)
  private @Nullable String which;

  @Option(
      name = "--member",
      description = "Writes only this member of an IEBCOPY unload or an XMIT file.")
  private @Nullable String member;

  @Option(name = "--unlabelled", description = DataSetChoice.UNLABELLED)
  private boolean unlabelled;

  @Option(name = "--next", multiValued = true, description = DataSetChoice.NEXT)
  private @Nullable List<String> next;

  @Option(name = "--trim", description = "Leaves out the blanks at the end of each line.")
  private boolean trim;

  @Option(name = "--salvage", description = "Writes what there is of an incomplete data set.")
  private boolean salvage;

  @Option(name = "--overwrite", description = "Replaces the file if it exists.")
  private boolean overwrite;

  @Reference private Volumes volumes;

  @Override
  boolean allows(DataForm.Liberty liberty) {
    return liberty == DataForm.Liberty.TRIM && trim;
  }

  @Override
  protected void run() throws IOException {
    DataSetChoice choice =
        DataSetChoice.of(
            dataSets,
            volumes,
            volser,
            new DataSetChoice.Place(which, unlabelled, next),
            dcb(),
            salvage);
    List<DataSets.Transfer> done = new ArrayList<>();
    OutputFile.write(
        path(file),
        overwrite,
        out ->
            done.add(
                member == null
                    ? dataSets.read(choice.source(), form(), out, progress())
                    : dataSets.readMember(choice.source(), member, form(), out, progress())));
    report("Read", done.get(0).as(done.get(0).dsn(), choice.warnings()));
  }
}
