package dev.capstan.support.command;

import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import java.util.List;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.console.CommandLine;
import org.apache.karaf.shell.api.console.Completer;
import org.apache.karaf.shell.api.console.Session;
import org.apache.karaf.shell.support.completers.StringsCompleter;

/** Completes the names of libraries. Karaf needs a subclass in each bundle that has commands. */
public abstract class LibraryNameCompleter implements Completer {
  @Reference private Libraries libraries;

  @Override
  public final int complete(Session session, CommandLine line, List<String> candidates) {
    return new StringsCompleter(libraries.list().stream().map(Library::name).toList(), false)
        .complete(session, line, candidates);
  }
}
