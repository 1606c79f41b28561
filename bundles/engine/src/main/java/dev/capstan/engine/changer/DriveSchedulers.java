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

  public AttachedChanger attach(
      Changer changer, Changer.Description description, AttachedChanger.Listener listener) {
    String location = description.location();
    synchronized (this) {
      DriveScheduler scheduler = byLocation.computeIfAbsent(location, key -> new DriveScheduler());
      List<LibraryDrive> own =
          description.drives().stream()
              .map(name -> scheduler.drive(name, () -> health(location, name)))
              .toList();
      own.forEach(drive -> drive.health.save());
      return new AttachedChanger(changer, description, scheduler, own, listener);
    }
  }

  private DriveHealth health(String location, String name) {
    Function<Tables, DriveTable> table =
        tables -> new DriveTable(tables.sql(), catalog.node(), location);
    return new DriveHealth(
        catalog.read(tables -> table.apply(tables).all()).stream()
            .filter(row -> row.drive().name().equals(name))
            .findFirst()
            .orElse(DriveHealth.unused(name)),
        clock,
        row -> catalog.change(tables -> table.apply(tables).put(row)));
  }
}
