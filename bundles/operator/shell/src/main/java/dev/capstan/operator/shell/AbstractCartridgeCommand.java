package dev.capstan.operator.shell;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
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
  String backstore = "";

  @Reference Cartridges cartridges;

  final void show(List<Cartridge> some) {
    Table table =
        new Table(
            "CARTRIDGE",
            "STATE",
            "CONDITION",
            "TAKES",
            "VAULT",
            ">USED",
            ">LIVE",
            ">MOUNTS",
            ">PASSES",
            ">ERRORS",
            "NOTE");
    some.forEach(
        each ->
            table.row(
                each.barcode(),
                each.state(),
                each.condition(),
                each.stack().isEmpty() ? null : each.stack(),
                each.vault(),
                Sizes.format(each.used()),
                each.livePercent() + "%",
                each.mounts(),
                each.passes(),
                each.errors(),
                Stream.of(
                        each.absent() ? "not in the library" : null,
                        each.draining() ? "draining" : null,
                        each.note())
                    .filter(Objects::nonNull)
                    .collect(joining("; "))));
    show(new ItemList<>(some), () -> table.print(System.out));
  }

  /** Shows those that were done, even if a later one fails. */
  final void each(Consumer<Consumer<Cartridge>> work) {
    List<Cartridge> done = new ArrayList<>();
    try {
      work.accept(done::add);
    } catch (CapstanException e) {
      if (!done.isEmpty()) {
        show(done);
      }
      throw e;
    }
    show(done);
  }

  final void showDrives(List<Cartridges.Drive> drives) {
    Table table =
        new Table("DRIVE", "STATE", "CARTRIDGE", ">MOUNTS", ">ERRORS", ">CLEANINGS", "NOTE");
    drives.forEach(
        each ->
            table.row(
                each.name(),
                each.state(),
                each.cartridge(),
                each.mounts(),
                each.errors(),
                each.cleanings(),
                requireNonNullElse(each.note(), "")));
    show(new ItemList<>(drives), () -> table.print(System.out));
  }
}
