package dev.capstan.operator.shell;

import dev.capstan.api.Cartridges;
import java.util.List;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.api.console.CommandLine;
import org.apache.karaf.shell.api.console.Completer;
import org.apache.karaf.shell.api.console.Session;
import org.apache.karaf.shell.support.completers.StringsCompleter;

/** Completes the names of stacked tape backstores. */
@Service
public final class TapeBackstoreCompleter implements Completer {
  @Reference private Cartridges cartridges;

  @Override
  public int complete(Session session, CommandLine line, List<String> candidates) {
    return new StringsCompleter(cartridges.backstores(), false).complete(session, line, candidates);
  }
}
