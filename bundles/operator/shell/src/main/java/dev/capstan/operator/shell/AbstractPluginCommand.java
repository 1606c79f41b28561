package dev.capstan.operator.shell;

import dev.capstan.api.Plugins;
import dev.capstan.support.command.TapeCommand;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.support.completers.FileCompleter;

/** A command that takes a plug-in from a file or a repository. */
public abstract class AbstractPluginCommand extends TapeCommand {
  @Argument(
      name = "plug-in",
      required = true,
      description =
          "A JAR or a KAR on the server, Maven coordinates, or the name of one of the distribution's plug-ins.")
  @Completion(FileCompleter.class)
  private String source = "";

  @Reference private Plugins plugins;

  abstract Plugins.Change act(Plugins on, InputStream archive, String origin);

  @Override
  protected final void run() throws IOException {
    boolean isFile = Files.isRegularFile(path(source)) || source.matches("(?i).*\\.[jk]ar");
    try (InputStream archive =
        isFile ? Files.newInputStream(path(source)) : plugins.fetch(source)) {
      Plugins.Change change = act(plugins, archive, isFile ? path(source).toString() : source);
      show(
          change,
          () ->
              say(
                  change.name()
                      + " "
                      + change.to()
                      + (change.from() == null
                          ? " is installed"
                          : " has taken over from " + change.from())));
    }
  }
}
