package dev.capstan.operator.shell;

import dev.capstan.api.DataForm;
import dev.capstan.api.DataSets;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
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
    name = "dataset-export",
    description = "Writes a data set to a file, following it across volumes.",
    detailedDescription = "Example: tape:dataset-export --dataset 2 --mode text V00042 jobs.txt")
public final class DataSetExportCommand extends AbstractDataSetCommand {
  @Argument(name = "volser", required = true, description = "The data set's first volume.")
  @Completion(VolserCompleter.class)
  private String volser = "";

  @Argument(
      index = 1,
      name = "file",
      required = true,
      description = "The file to write on the server.")
  @Completion(FileCompleter.class)
  private String file = "";

  @Option(
      name = "--dataset",
      description = "The data set's number on the volume, counted from 1, or its name.")
  private String which = "1";

  @Option(
      name = "--unlabelled",
      description = "Ignores labels, so that --dataset counts tape files.")
  private boolean unlabelled;

  @Option(
      name = "--next",
      multiValued = true,
      description = "Names a following volume, for when the labels do not tell.")
  private @Nullable List<String> next;

  @Option(name = "--trim", description = "Leaves out the blanks at the end of each line.")
  private boolean trim;

  @Option(name = "--salvage", description = "Writes what there is of an incomplete data set.")
  private boolean salvage;

  @Option(name = "--overwrite", description = "Replaces the file if it exists.")
  private boolean overwrite;

  @Override
  boolean allows(DataForm.Liberty liberty) {
    return liberty == DataForm.Liberty.TRIM && trim;
  }

  @Override
  protected void run() throws IOException {
    DataSets.Source source =
        new DataSets.Source(
            Stream.concat(Stream.of(volser), Stream.ofNullable(next).flatMap(List::stream))
                .map(Volser::new)
                .toList(),
            which,
            unlabelled,
            dcb(),
            salvage);
    List<DataSets.Transfer> done = new ArrayList<>();
    OutputFile.write(
        path(file), overwrite, out -> done.add(dataSets.read(source, form(), out, progress())));
    report("Read", done.get(0));
  }
}
