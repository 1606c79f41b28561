package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Health;
import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "health",
    description = "Runs the health checks, and fails if one is critical.",
    detailedDescription = "Example: tape:health --where \"level != ok\"")
public final class HealthCommand extends AbstractListCommand {
  @Reference private Health health;

  @Override
  protected void run() {
    Health.Verdict verdict = health.check();
    List<Health.Check> checks = selected(Health.Check.class, verdict.items());
    Table table = new Table("LEVEL", "CHECK", "OF", "STATE");
    for (Health.Check each : checks) {
      table.row(each.level(), each.check(), each.subject(), each.cause());
      if (each.remedy() != null) {
        table.row("", "", "", each.remedy());
      }
    }
    show(new Health.Verdict(verdict.status(), checks), () -> table.print(System.out));
    if (verdict.status() == Health.Level.CRITICAL) {
      throw new CapstanException(CapstanException.Reason.UNAVAILABLE, "a check is critical");
    }
  }
}
