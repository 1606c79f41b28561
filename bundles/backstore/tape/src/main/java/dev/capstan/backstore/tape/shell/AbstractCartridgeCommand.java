package dev.capstan.backstore.tape.shell;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Placement;
import dev.capstan.api.Sizes;
import dev.capstan.backstore.tape.TapeBackstore;
import dev.capstan.backstore.tape.ledger.Cartridge;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.lifecycle.Reference;

/** A command about one stacked tape backstore. */
abstract class AbstractCartridgeCommand extends TapeCommand {
  @Argument(
      name = "backstore",
      required = true,
      description = "The name of a stacked tape backstore.")
  @Completion(TapeBackstoreCompleter.class)
  private String name = "";

  @Reference private Placement placement;

  @Reference(optional = true)
  private List<TapeBackstore> backstores = List.of();

  abstract void act(TapeBackstore backstore) throws IOException;

  final Placement placement() {
    return placement;
  }

  @Override
  protected final void run() throws IOException {
    act(
        backstores.stream()
            .filter(each -> each.name().equalsIgnoreCase(name))
            .findFirst()
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.NOT_FOUND,
                        "there is no stacked tape backstore '"
                            + name
                            + "'; there are: "
                            + Table.text(backstores.stream().map(TapeBackstore::name).toList()))));
  }

  final void show(List<Cartridge> cartridges) {
    Table table =
        new Table("CARTRIDGE", "STATE", "CONDITION", "TAKES", "VAULT", ">USED", ">LIVE", "NOTE");
    cartridges.forEach(
        each ->
            table.row(
                each.barcode(),
                each.state(),
                each.condition(),
                each.stack().isEmpty() ? null : each.stack(),
                each.vault(),
                Sizes.format(each.used()),
                each.livePercent() + "%",
                requireNonNullElse(each.note(), "")));
    show(new ItemList<>(cartridges), () -> table.print(System.out));
  }

  /** One step for each cartridge. */
  @FunctionalInterface
  interface CartridgeStep {
    Cartridge apply(String barcode) throws IOException;
  }

  /** Shows those that were done, even if a later one fails. */
  final void each(List<String> barcodes, CartridgeStep step) throws IOException {
    List<Cartridge> done = new ArrayList<>();
    try {
      for (String barcode : barcodes) {
        checkNotCancelled();
        done.add(step.apply(barcode));
      }
    } finally {
      if (!done.isEmpty() || barcodes.isEmpty()) {
        show(done);
      }
    }
  }
}
