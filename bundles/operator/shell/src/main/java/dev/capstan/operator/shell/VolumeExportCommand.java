package dev.capstan.operator.shell;

import dev.capstan.api.ImageFormat;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.support.completers.FileCompleter;
import org.apache.karaf.shell.support.completers.StringsCompleter;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "volume-export",
    description = "Writes a volume as a tape image, recalling it if needed.",
    detailedDescription = "Example: tape:volume-export V00042 v00042.het")
public final class VolumeExportCommand extends TapeCommand {
  @Argument(name = "volser", required = true, description = "The volume's volser.")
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
      name = "--format",
      description =
          "The image's format: aws, het, simh, or folded for VTT2TAPE. By default the file's ending tells it: .aws, .het, .tap or .fb80.")
  @Completion(
      value = StringsCompleter.class,
      values = {"aws", "het", "simh", "folded"})
  private @Nullable String format;

  @Option(name = "--overwrite", description = "Replaces the file if it exists.")
  private boolean overwrite;

  @Reference private Volumes volumes;

  @Override
  protected void run() throws IOException {
    Volser source = new Volser(volser);
    ImageFormat container =
        format == null ? ImageFormat.forFileName(file) : ImageFormat.parse(format);
    Path target = path(file);
    OutputFile.write(target, overwrite, out -> volumes.export(source, container, out, progress()));
    long size = Files.size(target);
    show(
        volumes.get(source),
        () ->
            say(
                source
                    + " exported to "
                    + target
                    + " as "
                    + container
                    + ", "
                    + Sizes.format(size)));
  }
}
