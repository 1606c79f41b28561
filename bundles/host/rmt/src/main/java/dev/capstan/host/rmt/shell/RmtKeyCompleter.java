package dev.capstan.host.rmt.shell;

import dev.capstan.api.Site;
import dev.capstan.host.rmt.RmtKeys;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.api.console.CommandLine;
import org.apache.karaf.shell.api.console.Completer;
import org.apache.karaf.shell.api.console.Session;
import org.apache.karaf.shell.support.completers.StringsCompleter;

/** Completes the names of enrolled keys. */
@Service
public final class RmtKeyCompleter implements Completer {
  @Reference private Site site;

  @Override
  public int complete(Session session, CommandLine line, List<String> candidates) {
    try {
      return new StringsCompleter(
              new RmtKeys(site.home()).list().stream().map(RmtKeys.Key::name).toList(), false)
          .complete(session, line, candidates);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
