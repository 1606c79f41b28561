package dev.capstan.operator.shell;

import dev.capstan.api.DriveStatus;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.Table;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "status",
    description = "Shows the site at a glance, and what needs an operator.",
    detailedDescription = "Example: tape:status")
public final class StatusCommand extends TapeCommand {
  @Reference private Site site;

  @Override
  protected void run() {
    SiteStatus status = site.status();
    show(
        status,
        () -> {
          Map<DriveStatus.State, Long> drives =
              status.drives().stream()
                  .collect(
                      Collectors.groupingBy(
                          DriveStatus::state, TreeMap::new, Collectors.counting()));
          Table table =
              new Table()
                  .row("Site", site.home())
                  .row("Cache", SharedTables.cache(status.cache()))
                  .row("Safety", safety(status.atRisk()))
                  .row("Recovery point", recoveryPoint(status.recoveryPoint()))
                  .row(
                      "Drives",
                      drives.entrySet().stream()
                          .map(each -> each.getValue() + " " + Table.text(each.getKey()))
                          .toList())
                  .row(
                      "Queues",
                      status.queues().copies()
                          + " to copy, "
                          + status.queues().recalls()
                          + " to recall, "
                          + status.queues().deletions()
                          + " to delete, "
                          + status.queues().reconciling()
                          + " to reconcile");
          status
              .pools()
              .forEach(
                  pool ->
                      table.row(
                          "Pool",
                          pool.name()
                              + ": "
                              + pool.scratch()
                              + " of "
                              + pool.volumes()
                              + " scratch"));
          status
              .plugins()
              .forEach(
                  plugin ->
                      table.row(
                          "Plug-in",
                          Table.text(plugin.kind())
                              + " "
                              + plugin.name()
                              + ": "
                              + Table.text(plugin.state())
                              + (plugin.state() == PluginInstance.State.UP
                                  ? ", " + plugin.detail()
                                  : "")));
          status.warnings().forEach(warning -> table.row("WARNING", warning));
          table.print(System.out);
        });
  }

  private static String recoveryPoint(SiteStatus.@Nullable RecoveryPoint point) {
    return point == null
        ? "now; no data waits for its first copy"
        : Table.text(point.time()) + ", " + point.ageSeconds() + " second(s) ago";
  }

  private static String safety(SiteStatus.AtRisk atRisk) {
    return atRisk.lost() + atRisk.unstored() + atRisk.shortOfPolicy() == 0
        ? "every volume is safe"
        : atRisk.lost()
            + " lost, "
            + atRisk.unstored()
            + " unstored, "
            + atRisk.shortOfPolicy()
            + " short of policy";
  }
}
