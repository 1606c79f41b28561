package dev.capstan.operator.shell;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "volume-unscratch",
    description = "Brings back the held data of scratched volumes.",
    detailedDescription =
        "Examples: tape:volume-unscratch V00042\n          tape:volume-unscratch --generation ID --as OLD042 V00042")
public final class VolumeUnscratchCommand extends AbstractPerVolumeCommand {
  @Option(
      name = "--generation",
      description = "Chooses one of the held generations, which tape:volume lists.")
  private @Nullable String generation;

  @Option(
      name = "--as",
      description = "Brings the data back under this volser, as when its own has been reused.")
  private @Nullable String as;

  @Override
  boolean chooses(Volume volume) {
    return volume.state() == Volume.State.SCRATCH && !volume.held().isEmpty();
  }

  @Override
  Volume act(Volumes on, Volser volser) {
    return on.unscratch(
        volser,
        generation == null ? null : GenerationId.parse(generation),
        as == null ? null : new Volser(as));
  }

  @Override
  String outcome(Volume volume) {
    return "is private again, with "
        + Sizes.format(volume.bytes())
        + (volume.safety() == Volume.Safety.LOST
            ? ", but it is LOST; tape:volume-explain says why"
            : "");
  }
}
