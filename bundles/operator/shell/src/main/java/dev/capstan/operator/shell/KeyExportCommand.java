package dev.capstan.operator.shell;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.capstan.api.Keys;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.support.completers.FileCompleter;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "key-export",
    description = "Writes the site keys to a file, for safe keeping away from this machine.",
    detailedDescription = "Example: tape:key-export /media/safe/site.keys")
public final class KeyExportCommand extends AbstractKeyCommand {
  @Argument(name = "file", required = true, description = "The file to write on the server.")
  @Completion(FileCompleter.class)
  private String file = "";

  @Option(name = "--keystore", description = "The keystore to use. The default is site.")
  private String keystore = Keys.USUAL;

  @Override
  protected void run() throws IOException {
    try {
      keys.export(
          keystore,
          text -> {
            try {
              OutputFile.writeSecret(path(file), false, out -> out.write(text.getBytes(UTF_8)));
            } catch (IOException e) {
              throw new UncheckedIOException(e);
            }
          });
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    }
    list(keys.list());
  }
}
