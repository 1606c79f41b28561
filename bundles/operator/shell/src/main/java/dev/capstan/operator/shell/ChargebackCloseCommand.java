package dev.capstan.operator.shell;

import dev.capstan.api.Chargeback;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "chargeback-close",
    description = "Freezes the charges of past days. It cannot be undone.",
    detailedDescription = "Example: tape:chargeback-close lastmonth --dry-run")
public final class ChargebackCloseCommand extends TapeCommand {
  @Argument(
      name = "period",
      required = true,
      description = "The days to close: lastmonth, a month such as 2026-11, or DATE..DATE.")
  private String period = "";

  @Option(
      name = "--dry-run",
      description = "Makes the checks and shows the sum, but closes nothing.")
  private boolean dryRun;

  @Reference private Chargeback chargeback;

  @Override
  protected void run() {
    Chargeback.Closing closing = chargeback.close(period, dryRun);
    show(
        closing,
        () ->
            say(
                closing.first()
                    + ".."
                    + closing.last()
                    + (dryRun ? " would be" : " is")
                    + " closed at "
                    + closing.amount().toPlainString()));
  }
}
