package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
import java.util.HashSet;
import java.util.Set;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "volume-scratch",
    description =
        "Frees volumes for reuse. Their data is held for the time that scratch.hold sets.",
    detailedDescription =
        "Unless one volser alone is named, a multi-volume set is scratched whole or not at all.\n\tExample: tape:volume-scratch --dry-run V00001-V00099")
public final class VolumeScratchCommand extends AbstractPerVolumeCommand {
  @Option(name = "--dry-run", description = "Says what would be scratched, and changes nothing.")
  private boolean dryRun;

  /** Those that went with an earlier member of their set, and are still to be reported. */
  private final Set<Volser> taken = new HashSet<>();

  @Override
  boolean chooses(Volume volume) {
    return super.chooses(volume) || taken.contains(volume.volser());
  }

  @Override
  Volume act(Volumes on, Volser volser) {
    if (namesOne()) {
      return on.scratch(volser, dryRun);
    }
    if (!taken.contains(volser) && on.get(volser).state() == Volume.State.PRIVATE) {
      taken.addAll(scratchSet(volser, dryRun));
    }
    taken.remove(volser);
    return on.get(volser);
  }

  @Override
  String outcome(Volume volume) {
    if (volume.state() == Volume.State.PRIVATE) {
      return "would be scratched (" + Sizes.format(volume.bytes()) + ")";
    }
    return "is scratch"
        + (volume.held().isEmpty()
            ? ""
            : "; tape:volume-unscratch works until " + Table.text(volume.held().get(0).until()));
  }
}
