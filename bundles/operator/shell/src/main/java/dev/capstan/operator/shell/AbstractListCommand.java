package dev.capstan.operator.shell;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Page;
import dev.capstan.api.Selections;
import dev.capstan.support.command.TapeCommand;
import java.util.List;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.lifecycle.Reference;

/** A command that lists things, and takes a selection of them. */
public abstract class AbstractListCommand extends TapeCommand {
  @Option(
      name = "--where",
      description =
          "Shows only the items that match this selection, over the fields that --json shows.")
  private String where = "";

  @Reference private Selections selections;

  protected final <T extends Record> List<T> selected(Class<T> type, List<T> all) {
    return selections.filter(type, all, where);
  }

  /** A selection looks through as many as can be fetched at once. */
  protected final int toFetch(int limit) {
    return where.isBlank() ? limit : Page.MAX_SIZE;
  }

  /** For one thing that was asked for by name. */
  protected final <T> T only(T named) {
    if (!where.isBlank()) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "give a name or --where, not both");
    }
    return named;
  }
}
