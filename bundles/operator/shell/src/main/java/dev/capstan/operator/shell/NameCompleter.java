package dev.capstan.operator.shell;

import dev.capstan.api.PluginInstance;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.support.command.LibraryNameCompleter;
import java.util.List;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.api.console.CommandLine;
import org.apache.karaf.shell.api.console.Completer;
import org.apache.karaf.shell.api.console.Session;
import org.apache.karaf.shell.support.completers.StringsCompleter;

/** Completes the names of one kind of thing that the site has. */
public abstract class NameCompleter implements Completer {
  @Reference private Site site;

  abstract Stream<String> names(SiteStatus status);

  @Override
  public final int complete(Session session, CommandLine line, List<String> candidates) {
    return new StringsCompleter(names(site.status()).toList(), false)
        .complete(session, line, candidates);
  }

  /** Drive addresses. */
  @Service
  public static final class OfDrives extends NameCompleter {
    @Override
    Stream<String> names(SiteStatus status) {
      return status.drives().stream().map(drive -> drive.address().toString());
    }
  }

  /** Pools. */
  @Service
  public static final class OfPools extends NameCompleter {
    @Override
    Stream<String> names(SiteStatus status) {
      return status.pools().stream().map(SiteStatus.Pool::name);
    }
  }

  /** Groups. */
  @Service
  public static final class OfGroups extends NameCompleter {
    @Override
    Stream<String> names(SiteStatus status) {
      return status.groups().stream();
    }
  }

  /** Libraries. */
  @Service
  public static final class OfLibraries extends LibraryNameCompleter {}

  /** TMS adapters. */
  @Service
  public static final class OfAdapters extends NameCompleter {
    @Override
    Stream<String> names(SiteStatus status) {
      return status.plugins().stream()
          .filter(plugin -> plugin.kind() == PluginInstance.Kind.TMS)
          .map(PluginInstance::name);
    }
  }

  /** Backstores. */
  @Service
  public static final class OfBackstores extends NameCompleter {
    @Override
    Stream<String> names(SiteStatus status) {
      return status.backstores().stream().map(SiteStatus.Backstore::name);
    }
  }
}
