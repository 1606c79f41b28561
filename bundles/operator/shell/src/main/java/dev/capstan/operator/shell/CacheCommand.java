package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "cache",
    description = "Shows how full the cache is, and what keeps data in it.",
    detailedDescription = "Example: tape:cache")
public final class CacheCommand extends TapeCommand {
  @Reference private Site site;

  @Override
  protected void run() {
    SiteStatus.Cache cache = site.status().cache();
    show(
        cache,
        () ->
            new Table()
                .row("Size", Sizes.format(cache.size()))
                .row(
                    "Used",
                    Sizes.format(cache.used()) + " (" + 100 * cache.used() / cache.size() + "%)")
                .row("Volumes", cache.volumes())
                .row("Mounted or moving", Sizes.format(cache.inUse()))
                .row("Not yet copied", Sizes.format(cache.uncopied()))
                .row("Paused writers", cache.pausedWriters())
                .print(System.out));
  }
}
