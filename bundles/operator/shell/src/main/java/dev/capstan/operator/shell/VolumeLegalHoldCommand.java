package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Locks;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "volume-legal-hold",
    description = "Puts volumes, with their held generations, under a legal hold, or lifts it.",
    detailedDescription = "Example: tape:volume-legal-hold --reason 'case 17' V00042")
public final class VolumeLegalHoldCommand extends AbstractLockCommand {
  @Option(name = "--reason", description = "Records why the volumes are kept.")
  private @Nullable String reason;

  @Option(name = "--lift", description = "Ends the legal hold.")
  private boolean lift;

  @Override
  boolean chooses(Volume volume) {
    return volume.generation() != null || !volume.held().isEmpty();
  }

  @Override
  Locks.Locked change(Volser volser) {
    if (lift == (reason != null)) {
      throw new CapstanException(CapstanException.Reason.INVALID, "give either --reason or --lift");
    }
    return locks.legalHold(volser, reason);
  }

  @Override
  String outcome(Volume volume) {
    return lift ? "has no legal hold" : "is under a legal hold";
  }
}
