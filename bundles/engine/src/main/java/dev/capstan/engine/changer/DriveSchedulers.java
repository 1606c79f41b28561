package dev.capstan.engine.changer;

import dev.capstan.api.spi.Changer;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** This node's schedulers, one for each changer. They outlast the plug-ins. Thread-safe. */
public final class DriveSchedulers {
  private final Catalog catalog;
  private final Clock clock;
  private final Map<String, DriveScheduler> byLocation = new HashMap<>();

  public DriveSchedulers(Catalog catalog, Clock clock) {
    this.catalog = catalog;
    this.clock = clock;
  }

  /** The catalog forgets a drive that no backstore names any more. */
  public synchronized AttachedChanger attach(
      Changer changer, Changer.Description description, AttachedChanger.Listener listener) {
    String location = description.location();
    Function<Tables, DriveTable> table =
        tables -> new DriveTable(tables.sql(), catalog.node(), location);
    DriveScheduler scheduler = byLocation.computeIfAbsent(location, key -> new DriveScheduler());
    Function<DriveTable.Row, LibraryDrive> drive =
        row ->
            scheduler.drive(
                row.drive().name(),
                () ->
                    new DriveHealth(
                        row, clock, now -> catalog.change(tables -> table.apply(tables).put(now))));
    List<LibraryDrive> known =
        catalog.read(tables -> table.apply(tables).all()).stream().map(drive).toList();
    List<LibraryDrive> own =
        description.drives().stream().map(DriveHealth::unused).map(drive).toList();
    own.forEach(each -> each.users.incrementAndGet());
    own.forEach(each -> each.health.save());
    known.stream()
        .filter(each -> each.users.get() == 0)
        .forEach(each -> catalog.change(tables -> table.apply(tables).remove(each.name)));
    return new AttachedChanger(changer, description, scheduler, own, listener);
  }
}
