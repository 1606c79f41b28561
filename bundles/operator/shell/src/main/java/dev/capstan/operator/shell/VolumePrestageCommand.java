package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Page;
import dev.capstan.api.Queues;
import dev.capstan.api.Role;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import java.util.ArrayList;
import java.util.List;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "volume-prestage",
    description = "Queues recalls, which run in cartridge order, and returns at once.",
    detailedDescription = "Example: tape:volume-prestage PAY001-PAY040 V00042")
public final class VolumePrestageCommand extends AbstractVolumeSelectionCommand {
  @Reference private Queues queues;

  @Override
  protected void run() {
    List<Volser> chosen = new ArrayList<>();
    for (VolserFilter filter : filters()) {
      int before = chosen.size();
      forEach(
          filter,
          volume -> {
            if (volume.generation() != null) {
              chosen.add(volume.volser());
            }
            if (chosen.size() - before > Page.MAX_SIZE) {
              throw refusal(filter);
            }
          });
      if (chosen.size() == before) {
        throw refusal(filter);
      }
    }
    List<Volser> queued = queues.prestage(chosen);
    show(
        new ItemList<>(queued),
        () ->
            say(
                queued.size()
                    + " recall(s) are queued; the other volumes are in the cache. tape:queue shows how they stand"));
  }

  private static CapstanException refusal(VolserFilter filter) {
    return new CapstanException(
        Reason.INVALID,
        filter + " must match 1 to " + Page.MAX_SIZE + " private volumes. Nothing was queued");
  }
}
