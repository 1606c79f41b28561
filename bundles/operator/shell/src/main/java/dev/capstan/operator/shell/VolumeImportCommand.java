package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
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
    name = "volume-import",
    description = "Imports tape images: AWS, HET, SIMH, E11, TPC, FakeTape or a stored copy.",
    detailedDescription = "Example: tape:volume-import --volser PAY001 payroll.aws")
public final class VolumeImportCommand extends TapeCommand {
  @Argument(
      name = "files",
      required = true,
      multiValued = true,
      description = "The image files on the server.")
  @Completion(FileCompleter.class)
  private List<String> files = List.of();

  @Option(
      name = "--volser",
      description =
          "The volser to use. The default is the label's, or else that of the next scratch volume.")
  private @Nullable String volser;

  @Option(name = "--group", description = "The group whose policy the volume follows.")
  @Completion(NameCompleter.OfGroups.class)
  private @Nullable String group;

  @Option(name = "--salvage", description = "From a damaged image, keeps what precedes the damage.")
  private boolean salvage;

  @Reference private Volumes volumes;

  @Override
  protected void run() throws IOException {
    if (volser != null && files.size() > 1) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "--volser names one volume; import one file at a time with it");
    }
    Volumes.ImportOptions options =
        new Volumes.ImportOptions(volser == null ? null : new Volser(volser), group, salvage);
    for (String name : files) {
      Path file = path(name);
      try (InputStream in = reporting(file)) {
        Volumes.Imported imported = volumes.importImage(in, options);
        Volume volume = imported.volume();
        show(
            imported,
            () -> {
              say(
                  volume.volser()
                      + " imported from "
                      + name
                      + ": "
                      + volume.blocks()
                      + " blocks, "
                      + Sizes.format(volume.bytes())
                      + ", "
                      + volume.datasets().size()
                      + " data set(s), digest "
                      + volume.digest());
              imported.warnings().forEach(warning -> say("Warning: " + warning));
            });
      } catch (CapstanException e) {
        throw new CapstanException(e.reason(), file + ": " + e.getMessage(), e);
      }
    }
  }

  private InputStream reporting(Path file) throws IOException {
    long size = Files.size(file);
    String step = "importing " + Table.text(file.getFileName());
    return new FilterInputStream(Files.newInputStream(file)) {
      private long done;

      @Override
      public int read(byte[] into, int at, int length) throws IOException {
        progress().report(step, done, size);
        int count = in.read(into, at, length);
        done += Math.max(count, 0);
        return count;
      }
    };
  }
}
