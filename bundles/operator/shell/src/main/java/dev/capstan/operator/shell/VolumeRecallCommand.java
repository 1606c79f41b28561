package dev.capstan.operator.shell;

import dev.capstan.api.Queues;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "volume-recall",
    description =
        "Brings volumes back into the cache, each from its start and as far as there is room.",
    detailedDescription = "Example: tape:volume-recall V00042 V00043")
public final class VolumeRecallCommand extends AbstractPerVolumeCommand {
  private static final int BATCH = 10_000;

  @Option(
      name = "--from",
      multiValued = true,
      description = "Tries this backstore first. The option may be repeated.")
  @Completion(NameCompleter.OfBackstores.class)
  private List<String> from = List.of();

  @Reference private Queues queues;

  /** In cartridge order, a batch at a time. */
  @Override
  void forEachChosen(Consumer<Consumer<Volser>> choice, Consumer<Volser> action) {
    List<Volser> batch = new ArrayList<>();
    choice.accept(
        volser -> {
          batch.add(volser);
          if (batch.size() == BATCH) {
            queues.inRecallOrder(batch).forEach(action);
            batch.clear();
          }
        });
    queues.inRecallOrder(batch).forEach(action);
  }

  @Override
  Volume act(Volumes on, Volser volser) {
    return on.recall(volser, from, progress());
  }

  @Override
  String outcome(Volume volume) {
    return volume.cached()
        ? "is in the cache"
        : "is only partly in the cache, which had room for "
            + SharedTables.cachedPart(volume)
            + "; reads fetch the rest, or raise cache.size";
  }
}
