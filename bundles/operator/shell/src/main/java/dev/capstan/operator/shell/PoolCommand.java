package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Sizes;
import dev.capstan.api.VolserRange;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "pool",
    description = "Lists pools with their scratch counts and their protected ranges.",
    detailedDescription = "Example: tape:pool default")
public final class PoolCommand extends AbstractListCommand {
  @Argument(name = "pool", description = "Shows only this pool.")
  @Completion(NameCompleter.OfPools.class)
  private @Nullable String name;

  @Reference private Site site;
  @Reference private Volumes volumes;

  @Override
  protected void run() {
    List<SiteStatus.Pool> pools =
        SharedTables.named(
            selected(SiteStatus.Pool.class, site.status().pools()),
            SiteStatus.Pool::name,
            name,
            "pool");
    show(
        new ItemList<>(pools),
        () -> {
          Table table =
              new Table("POOL", "RANGES", ">CAPACITY", ">VOLUMES", ">SCRATCH", ">RESTING", "NOTE");
          pools.forEach(
              pool ->
                  table.row(
                      pool.name(),
                      pool.ranges(),
                      Sizes.format(pool.capacity()),
                      pool.volumes(),
                      pool.scratch(),
                      pool.resting(),
                      pool.low() ? "low on scratch" : ""));
          table.print(System.out);
          List<VolserRange> barred = volumes.protectedRanges();
          if (!barred.isEmpty()) {
            say("Write-protected: " + Table.text(barred));
          }
        });
  }
}
