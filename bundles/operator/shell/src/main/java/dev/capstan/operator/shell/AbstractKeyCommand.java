package dev.capstan.operator.shell;

import dev.capstan.api.Keys;
import dev.capstan.support.command.TapeCommand;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.lifecycle.Reference;

/** A command that ends by listing the site keys. */
abstract class AbstractKeyCommand extends TapeCommand {
  @Reference Keys keys;

  final void list(List<Keys.Key> all) {
    Table table = new Table("KEY", "CURRENT IN", ">COPIES", "EXPORTED");
    all.forEach(key -> table.row(key.id(), key.keystore(), key.copies(), key.exported()));
    show(new ItemList<>(all), () -> table.print(System.out));
  }
}
