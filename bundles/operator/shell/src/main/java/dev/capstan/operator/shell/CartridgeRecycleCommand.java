package dev.capstan.operator.shell;

import dev.capstan.api.Cartridges;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "cartridge-recycle",
    description = "Frees sparse cartridges by moving their live copies to others.",
    detailedDescription = "Example: tape:cartridge-recycle lto --below 30 --dry-run")
public final class CartridgeRecycleCommand extends AbstractCartridgeCommand {
  @Argument(
      index = 1,
      name = "barcodes",
      multiValued = true,
      description = "Recycles these cartridges, however much live data they have.")
  private List<String> barcodes = List.of();

  @Option(
      name = "--below",
      description =
          "Takes the full cartridges with less than this percentage of live data. The default is 25.")
  private int below = Cartridges.Recycle.USUAL_PERCENT;

  @Option(
      name = "--ratio",
      description = "Does nothing unless it frees this many cartridges for each one that it fills.")
  private int ratio = 1;

  @Option(
      name = "--limit",
      description = "Takes at most this many cartridges, the emptiest first. The default is 40.")
  private int limit = Cartridges.Recycle.USUAL_LIMIT;

  @Option(
      name = "--dry-run",
      description = "Shows the plan and the cartridges to fetch, and changes nothing.")
  private boolean dryRun;

  @Override
  protected void run() {
    Cartridges.Recycled report =
        cartridges.recycle(
            backstore, new Cartridges.Recycle(barcodes, below, ratio, limit, dryRun), progress());
    Table table =
        new Table()
            .row("Cartridges", report.cartridges())
            .row("To fetch first", report.pull())
            .row(
                "Live",
                report.copies()
                    + " copies, "
                    + Sizes.format(report.bytes())
                    + ", for about "
                    + report.fills()
                    + " cartridge(s)")
            .row("Freed", report.freed());
    report.skipped().forEach(why -> table.row("Skipped", why));
    show(report, () -> table.print(System.out));
  }
}
