package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "volume-evict",
    description =
        "Drops volumes from the cache, if all their copies are stored and one is found to be there.",
    detailedDescription = "Example: tape:volume-evict 'V000*'")
public final class VolumeEvictCommand extends AbstractPerVolumeCommand {
  @Option(
      name = "--force",
      description = "Does not look for the copies first, as when their backstore is away.")
  private boolean force;

  @Override
  Volume act(Volumes on, Volser volser) {
    return on.evict(volser, force);
  }

  @Override
  String outcome(Volume volume) {
    List<String> others =
        volume.otherNodes().stream()
            .filter(Volume.OnNode::cached)
            .map(Volume.OnNode::node)
            .toList();
    return others.isEmpty()
        ? "has left the cache"
        : "is out of this node's cache, and is still cached on " + String.join(" and ", others);
  }
}
