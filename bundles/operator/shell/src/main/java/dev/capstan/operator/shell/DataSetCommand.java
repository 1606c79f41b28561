package dev.capstan.operator.shell;

import dev.capstan.api.DataSet;
import dev.capstan.api.DataSets;
import dev.capstan.api.DsnPattern;
import dev.capstan.api.Role;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.Table;
import java.util.ArrayList;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "dataset",
    description = "Finds data sets by name or pattern, and shows their volumes and formats.",
    detailedDescription =
        "Example: tape:dataset PROD./\n\tIn a pattern, ? stands for one character, * for the rest of a qualifier, / for all that follows, and !TEXT for that text anywhere. As in DFSMS, % stands for one character of a qualifier, and ** for any number of qualifiers.")
public final class DataSetCommand extends AbstractListCommand {
  @Argument(
      name = "pattern",
      description = "A data set name or a pattern. The default is all data sets.")
  private String pattern = "/";

  @Option(name = "--limit", description = "Lists at most this many. The default is 1000.")
  private int limit = 1000;

  @Option(name = "--after", description = "Goes on from the place at which an earlier list ended.")
  private @Nullable String after;

  @Reference private DataSets dataSets;

  @Override
  protected void run() {
    List<DataSets.Found> items = new ArrayList<>();
    String next = after;
    do {
      checkNotCancelled();
      DataSets.Listing page = dataSets.find(new DsnPattern(pattern), next, limit - items.size());
      items.addAll(selected(DataSets.Found.class, page.items()));
      next = page.next();
    } while (next != null && items.size() < limit);
    DataSets.Listing found = new DataSets.Listing(items, next);
    show(found, () -> list(found));
  }

  private void list(DataSets.Listing found) {
    Table table =
        new Table(
            "DATA SET",
            "VOLUMES",
            ">#",
            "RECFM",
            ">LRECL",
            ">BLKSIZE",
            ">BLOCKS",
            ">SIZE",
            "JOB",
            "CREATED",
            "EXPIRES");
    for (DataSets.Found each : found.items()) {
      DataSet first = each.first();
      table.row(
          each.dsn(),
          each.volsers(),
          first.number(),
          first.recfm(),
          first.lrecl(),
          first.blksize(),
          each.blocks(),
          Sizes.format(each.bytes()),
          each.job(),
          first.created(),
          Table.expiry(first));
    }
    if (table.isEmpty()) {
      say(
          "No data set matches. A label keeps the last 17 characters of a name, so try !TEXT with its end.");
    } else {
      table.print(System.out);
    }
    DsnPattern asked = new DsnPattern(pattern);
    if (asked.isName()
        && found.items().stream().anyMatch(each -> !each.dsn().equals(asked.text()))) {
      say(
          "A label keeps only the last 17 characters of a name, so this lists each data set that may be meant.");
    }
    found.items().stream()
        .filter(each -> each.problem() != null)
        .forEach(each -> say("Warning: " + each.dsn() + " " + each.problem()));
    if (found.next() != null) {
      say("More follow: add --after " + found.next());
    }
  }
}
