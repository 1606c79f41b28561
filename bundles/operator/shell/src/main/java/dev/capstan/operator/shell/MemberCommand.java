package dev.capstan.operator.shell;

import dev.capstan.api.DataSets;
import dev.capstan.api.Dcb;
import dev.capstan.api.Member;
import dev.capstan.api.Role;
import dev.capstan.api.Volumes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.MemberTable;
import java.util.List;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "member",
    description =
        "Lists the members of an IEBCOPY unload or an XMIT file, with their ISPF statistics.",
    detailedDescription =
        "Example: tape:member --dataset 2 V00042\n\ttape:dataset-export --member NAME writes one of them.")
public final class MemberCommand extends AbstractListCommand {
  @Argument(name = "volser", required = true, description = DataSetChoice.ARGUMENT)
  @Completion(VolserCompleter.class)
  private String volser = "";

  @Option(name = "--dataset", description = DataSetChoice.WHICH)
  private @Nullable String which;

  @Option(name = "--unlabelled", description = DataSetChoice.UNLABELLED)
  private boolean unlabelled;

  @Option(name = "--next", multiValued = true, description = DataSetChoice.NEXT)
  private @Nullable List<String> next;

  @Option(name = "--salvage", description = "Lists the members that come whole before any damage.")
  private boolean salvage;

  @Reference private DataSets dataSets;
  @Reference private Volumes volumes;

  @Override
  protected void run() {
    DataSetChoice choice =
        DataSetChoice.of(
            dataSets,
            volumes,
            volser,
            new DataSetChoice.Place(which, unlabelled, next),
            Dcb.NONE,
            salvage);
    Member.Listing all = dataSets.members(choice.source(), progress());
    Member.Listing listing =
        new Member.Listing(
            all.format(),
            all.sentAs(),
            selected(Member.class, all.items()),
            all.messages(),
            Stream.concat(choice.warnings().stream(), all.warnings().stream()).toList());
    show(
        listing,
        () -> {
          MemberTable.print(listing, System.out);
          listing.warnings().forEach(warning -> say("Warning: " + warning));
        });
  }
}
