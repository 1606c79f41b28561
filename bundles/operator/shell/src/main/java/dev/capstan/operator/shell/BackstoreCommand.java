package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Sizes;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.ItemList;
import dev.capstan.support.text.Table;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.VIEWER)
@Command(
    scope = "tape",
    name = "backstore",
    description =
        "Lists backstores with their state, their copies, and the requests and bytes that the site has exchanged with them.",
    detailedDescription = "Example: tape:backstore local")
public final class BackstoreCommand extends AbstractListCommand {
  @Argument(name = "backstore", description = "Shows only this backstore.")
  @Completion(NameCompleter.OfBackstores.class)
  private @Nullable String name;

  @Reference private Site site;

  @Override
  protected void run() {
    List<SiteStatus.Backstore> stores =
        SharedTables.named(
            selected(SiteStatus.Backstore.class, site.status().backstores()),
            SiteStatus.Backstore::name,
            name,
            "backstore");
    Table table =
        new Table(
            "BACKSTORE",
            "STATE",
            ">STORED",
            ">SIZE",
            ">PENDING",
            ">DAMAGED",
            ">REQUESTS",
            ">SENT",
            ">RECEIVED",
            "SCRUB",
            "DETAIL");
    stores.forEach(
        store ->
            table.row(
                store.name(),
                store.state(),
                store.stored(),
                Sizes.format(store.bytes()),
                store.pending(),
                store.damaged(),
                store.requests(),
                Sizes.format(store.bytesSent()),
                Sizes.format(store.bytesReceived()),
                store.scrub() == null ? null : store.scrub().method(),
                store.detail()));
    show(new ItemList<>(stores), () -> table.print(System.out));
  }
}
