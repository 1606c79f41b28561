package dev.capstan.engine.library;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.DriveAddress;
import dev.capstan.api.Element;
import dev.capstan.api.Initiator;
import dev.capstan.api.Libraries;
import dev.capstan.api.Library;
import dev.capstan.api.Place;
import dev.capstan.api.TracedCommand;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.drive.DriveService;
import dev.capstan.engine.plugin.HostInterfaces;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.volume.ScratchPools;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The face of the parts that act on libraries. */
public final class LibraryService implements Libraries {
  private final Catalog catalog;
  private final CurrentPolicy currentPolicy;

  private final DriveService drives;
  private final Slots slots;
  private final HostInterfaces hosts;
  private final Map<String, Object> locks = new ConcurrentHashMap<>();

  public LibraryService(
      Catalog catalog,
      CurrentPolicy currentPolicy,
      DriveService drives,
      ScratchPools pools,
      HostInterfaces hosts) {
    this.catalog = catalog;
    this.currentPolicy = currentPolicy;
    this.drives = drives;
    slots = new Slots(catalog, currentPolicy, pools);
    this.hosts = hosts;
  }

  /** Sets up the slots that the policy has gained or lost. */
  public void followPolicy() {
    slots.follow();
  }

  /** Brings what is shown of the host interfaces up to date. */
  public void probeHosts() {
    hosts.probe();
  }

  @Override
  public List<Library> list() {
    return List.copyOf(currentPolicy.get().libraries().values());
  }

  @Override
  public Library get(String library) {
    Library found = currentPolicy.get().libraries().get(library.toLowerCase(Locale.ROOT));
    if (found == null) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "there is no library '"
              + library
              + "'; tape:library lists them, and site.yaml defines them");
    }
    return found;
  }

  private Changer changer(String library) {
    Library found = get(library);
    slots.follow();
    return new Changer(found, catalog, drives);
  }

  private <T> T alone(String library, Function<Changer, T> act) {
    synchronized (locks.computeIfAbsent(get(library).name(), name -> new Object())) {
      return act.apply(changer(library));
    }
  }

  @Override
  public List<Element> inventory(String library) {
    return changer(library).inventory();
  }

  @Override
  public void move(String library, Place from, Place to) {
    alone(
        library,
        changer -> {
          changer.move(from, to);
          return true;
        });
  }

  @Override
  public void reload(DriveAddress drive) {
    alone(
        libraryOf(drive).name(),
        changer -> {
          drives.reload(drive);
          return true;
        });
  }

  @Override
  public Element insert(String library, @Nullable Volser volser, boolean mailSlot) {
    Place.Kind kind = mailSlot ? Place.Kind.MAIL : Place.Kind.SLOT;
    return alone(
        library,
        changer -> catalog.write(tables -> slots.insert(tables, changer.library(), volser, kind)));
  }

  @Override
  public Element remove(String library, Volser volser) {
    return alone(library, changer -> changer.remove(volser));
  }

  @Override
  public List<Initiator> initiators(String library) {
    Library found = get(library);
    List<Initiator> connected = hosts.ask(host -> host.initiators(found.name()));
    Stream<Initiator> absent =
        found.initiators().stream()
            .filter(name -> connected.stream().noneMatch(each -> each.name().equals(name)))
            .map(name -> new Initiator(name, null, null, null));
    return Stream.concat(connected.stream(), absent).toList();
  }

  @Override
  public List<TracedCommand> trace(DriveAddress drive) {
    String library = libraryOf(drive).name();
    return hosts.ask(host -> host.trace(library, drive));
  }

  @Override
  public List<TracedCommand> trace(String library) {
    String name = get(library).name();
    return hosts.ask(host -> host.trace(name, null));
  }

  private Library libraryOf(DriveAddress drive) {
    return currentPolicy
        .get()
        .libraryOf(drive)
        .orElseThrow(
            () ->
                new CapstanException(
                    Reason.NOT_FOUND,
                    "drive " + drive + " is in no library; tape:library lists those that are"));
  }
}
