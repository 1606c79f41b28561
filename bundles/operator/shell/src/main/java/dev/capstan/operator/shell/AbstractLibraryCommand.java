package dev.capstan.operator.shell;

import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.support.command.TapeCommand;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.lifecycle.Reference;

/** A command about one library. */
abstract class AbstractLibraryCommand extends TapeCommand {
  @Argument(name = "library", required = true, description = "The library's name.")
  @Completion(NameCompleter.OfLibraries.class)
  private String name = "";

  @Reference private Libraries libraries;

  abstract void act(Libraries on, Library library);

  @Override
  protected final void run() {
    act(libraries, libraries.get(name));
  }
}
