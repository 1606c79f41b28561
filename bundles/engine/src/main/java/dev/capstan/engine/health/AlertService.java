package dev.capstan.engine.health;

import dev.capstan.api.Event;
import dev.capstan.api.Health;
import dev.capstan.api.Health.Check;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.event.PendingEvent;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BinaryOperator;
import java.util.stream.Stream;

/**
 * Turns the health checks of all running nodes into the site's alerts. An alert stands while any
 * node sees its fault, at the worst level that one does, and each receiver hears of it once.
 */
final class AlertService {
  /** The receiver that stands for the history's events. */
  private static final String HISTORY = "";

  /** The checks of what each node has for itself. In a complex, their alerts name the node. */
  private static final Set<String> LOCAL = Set.of("cache", "disk");

  /** An alert, or its end. */
  private record Change(Check check, boolean firing) {}

  private final Catalog catalog;

  /** Not taken from the catalog, so that a full disk under that still brings its alert. */
  private volatile List<Check> own = List.of();

  AlertService(Catalog catalog) {
    this.catalog = catalog;
    if (catalog.isShared()) {
      // What this node saw before it stopped may have been mended since.
      catalog.change(tables -> table(tables).setOwnFaults(List.of()));
    }
  }

  /** Takes this node's latest checks, and records each change of an alert as an event. */
  void update(List<Check> checks) {
    own =
        catalog.read(
            tables ->
                checks.stream()
                    .filter(check -> check.level() != Health.Level.OK)
                    .map(check -> named(tables, check))
                    .toList());
    if (catalog.isShared()) {
      List<Check> faults = own;
      if (!Set.copyOf(catalog.read(tables -> table(tables).ownFaults()))
          .equals(Set.copyOf(faults))) {
        catalog.change(tables -> table(tables).setOwnFaults(faults));
      }
    }
    if (!catalog.read(tables -> changes(tables, HISTORY)).isEmpty()) {
      catalog.change(this::recordEvents);
    }
  }

  private AlertTable table(Tables tables) {
    return new AlertTable(tables.sql(), catalog.node());
  }

  private Check named(Tables tables, Check check) {
    if (!catalog.isShared() || !LOCAL.contains(check.check())) {
      return check;
    }
    String node = tables.nodes().find(catalog.node()).map(NodeTable.Row::name).orElse("");
    return new Check(
        check.check(),
        check.subject() + " on " + node,
        check.level(),
        check.cause(),
        check.remedy());
  }

  private void recordEvents(Tables tables) {
    tables.sql().locks().require("alerts");
    for (Change change : changes(tables, HISTORY)) {
      Check check = change.check();
      table(tables).setSent(HISTORY, check, change.firing());
      tables
          .events()
          .add(
              change.firing()
                  ? PendingEvent.about(Event.Kind.ALERT, name(check), check.cause())
                  : PendingEvent.about(Event.Kind.CLEARED, name(check), null));
    }
  }

  private static String name(Check check) {
    return check.check() + " " + check.subject();
  }

  /** What a receiver has yet to hear, the ends first. */
  private List<Change> changes(Tables tables, String receiver) {
    Map<String, Check> faults = new TreeMap<>();
    Stream.concat(own.stream(), table(tables).othersFaults().stream())
        .forEach(
            check ->
                faults.merge(
                    name(check), check, BinaryOperator.maxBy(Comparator.comparing(Check::level))));
    List<Change> changes = new ArrayList<>();
    for (Check sent : table(tables).sent(receiver)) {
      Check now = faults.get(name(sent));
      if (now == null) {
        changes.add(new Change(sent, false));
      } else if (now.level() == sent.level()) {
        faults.remove(name(sent));
      }
    }
    faults.values().forEach(check -> changes.add(new Change(check, true)));
    return changes;
  }

  /** See {@link Health#sendAlerts}. */
  void send(String name, Health.Receiver receiver) throws IOException {
    for (Change change : catalog.read(tables -> changes(tables, name))) {
      if (catalog.isShared() && !catalog.write(tables -> table(tables).becomeSender(name))) {
        return;
      }
      try {
        Optional<Change> still =
            catalog.read(tables -> changes(tables, name)).stream()
                .filter(each -> name(each.check()).equals(name(change.check())))
                .findFirst();
        if (still.isPresent()) {
          Change due = still.get();
          receiver.take(due.check(), due.firing());
          catalog.change(tables -> table(tables).setSent(name, due.check(), due.firing()));
        }
      } finally {
        if (catalog.isShared()) {
          catalog.change(tables -> table(tables).stopSending(name));
        }
      }
    }
  }
}
