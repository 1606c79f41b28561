package dev.capstan.engine;

import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.Changer;
import dev.capstan.api.spi.DriveException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A stand-in for a tape library, in memory. Like the Linux driver, its drives report a blank tape,
 * a bad spot and dirty heads alike. It fails the test if a cartridge is moved while it is in use.
 */
public final class SimulatedLibrary implements Changer {
  /** Where a cartridge is. */
  public enum Place {
    LIBRARY,
    MAIL,
    AWAY
  }

  /** A cartridge. A block of no bytes is a tape mark. */
  public static final class Medium {
    public final List<byte[]> blocks = new CopyOnWriteArrayList<>();
    public final Set<Integer> badSpots = ConcurrentHashMap.newKeySet();
    public volatile Place place = Place.LIBRARY;
    public volatile boolean unwritable;
    public volatile boolean wornOut;
  }

  /** A drive. */
  public static final class Unit {
    public volatile boolean dirty;
    public volatile boolean failsWrites;
    public volatile boolean asksForCleaning;
    public volatile boolean seeks = true;
    volatile String barcode;
    volatile boolean open;
    volatile Set<Alert> raised = Set.of();
  }

  public final NavigableMap<String, Medium> media = new ConcurrentSkipListMap<>();
  public final List<Unit> units;

  /** The barcode of each mount. */
  public final List<String> mounts = Collections.synchronizedList(new ArrayList<>());

  public final List<String> misuse = new CopyOnWriteArrayList<>();

  /** Hears each call, such as {@code read A00001L8 2}, and may hold it up. */
  public volatile Consumer<String> listener = call -> {};

  public volatile int barcodeLength = 8;
  public volatile boolean hasTapeAlert;
  public volatile boolean hasCleaner = true;
  public volatile boolean down;
  private final long capacity;

  public SimulatedLibrary(int drives, int cartridges, long capacity) {
    this.capacity = capacity;
    units = Stream.generate(Unit::new).limit(drives).toList();
    IntStream.range(0, cartridges).forEach(number -> media.put(barcode(number), new Medium()));
  }

  public static String barcode(int number) {
    return "C%05dL8".formatted(number);
  }

  private String whole(String reported) {
    return media.ceilingKey(reported);
  }

  private Set<String> in(Place place) {
    return media.keySet().stream()
        .filter(barcode -> media.get(barcode).place == place)
        .map(barcode -> barcode.substring(0, barcodeLength))
        .collect(Collectors.toSet());
  }

  /** As the operator who empties or fills the mail slots. */
  public void carry(Place from, Place to, Predicate<String> which) {
    media.forEach(
        (barcode, medium) ->
            medium.place = medium.place == from && which.test(barcode) ? to : medium.place);
  }

  @Override
  public Description describe() {
    return new Description(
        "the simulated library",
        IntStream.range(0, units.size()).mapToObj(number -> "drive" + number).toList(),
        OptionalLong.empty(),
        Set.of());
  }

  @Override
  public Contents inventory() throws IOException {
    if (down) {
      throw new IOException("the robot does not answer");
    }
    return new Contents(in(Place.LIBRARY), in(Place.MAIL));
  }

  private void takeOut(Predicate<Unit> which) {
    for (Unit unit : units) {
      if (unit.barcode != null && which.test(unit)) {
        if (unit.open) {
          misuse.add(unit.barcode + " was moved while its device was open");
        }
        unit.barcode = null;
      }
    }
  }

  @Override
  public CartridgeDrive load(String reported, int drive) throws IOException {
    String barcode = whole(reported);
    Unit unit = units.get(drive);
    synchronized (this) {
      if (!inventory().cartridges().contains(reported)) {
        throw new IOException("cartridge " + reported + " is not in the library");
      } else if (!barcode.equals(unit.barcode)) {
        takeOut(other -> other.equals(unit) || barcode.equals(other.barcode));
        unit.barcode = barcode;
        mounts.add(barcode);
      } else if (unit.open) {
        misuse.add("drive " + drive + " was opened twice");
      }
      unit.open = true;
    }
    listener.accept("load " + barcode + " " + drive);
    return new Device(barcode, unit);
  }

  @Override
  public synchronized void unload(int drive) {
    takeOut(units.get(drive)::equals);
  }

  @Override
  public synchronized void eject(String reported) {
    takeOut(unit -> whole(reported).equals(unit.barcode));
    media.get(whole(reported)).place = Place.MAIL;
  }

  @Override
  public void enter(String reported) {
    media.get(whole(reported)).place = Place.LIBRARY;
  }

  @Override
  public Alerts alerts(int drive) {
    Unit unit = units.get(drive);
    Set<Alert> raised = new HashSet<>(unit.raised);
    unit.raised = Set.of();
    if (unit.asksForCleaning) {
      raised.add(Alert.NEEDS_CLEANING);
    }
    String barcode = unit.barcode;
    if (barcode != null && media.get(barcode).wornOut) {
      raised.add(Alert.CARTRIDGE_WORN);
    }
    return raised.isEmpty() ? Alerts.NONE : new Alerts(raised, raised.toString());
  }

  @Override
  public void clean(int drive) throws IOException {
    if (!hasCleaner) {
      throw new IOException("the library has no cleaning cartridge");
    }
    unload(drive);
    units.get(drive).dirty = false;
    units.get(drive).asksForCleaning = false;
  }

  private final class Device implements CartridgeDrive {
    private final String barcode;
    private final Medium medium;
    private final Unit unit;
    private int at;

    Device(String barcode, Unit unit) {
      this.barcode = barcode;
      this.unit = unit;
      medium = media.get(barcode);
    }

    private void check(boolean good, String verb) throws DriveException {
      if (!good) {
        throw new DriveException(
            DriveException.Kind.REPORTED,
            "drive" + units.indexOf(unit) + " could not " + verb + ": Input/output error");
      }
    }

    @Override
    public void locate(long block) throws DriveException {
      listener.accept("locate " + barcode + " " + block);
      check(block == 0 || (unit.seeks && !unit.dirty && block <= medium.blocks.size()), "locate");
      at = (int) block;
    }

    @Override
    public void skipFiles(long count) throws DriveException {
      for (long left = count; left > 0; left -= medium.blocks.get(at++).length == 0 ? 1 : 0) {
        check(!unit.dirty && at < medium.blocks.size(), "find a tape mark");
      }
    }

    @Override
    public void skipBlocks(long count) {
      at += (int) count;
    }

    @Override
    public int read(byte[] into) throws DriveException {
      listener.accept("read " + barcode + " " + at);
      check(!unit.dirty && !medium.badSpots.contains(at), "read");
      if (at == medium.blocks.size()) {
        check(at > 0 && medium.blocks.get(at - 1).length == 0, "read");
        return 0;
      }
      byte[] block = medium.blocks.get(at++);
      System.arraycopy(block, 0, into, 0, block.length);
      return block.length;
    }

    @Override
    public boolean write(byte[] block, int length) throws DriveException {
      listener.accept("write " + barcode + " " + at);
      if (medium.unwritable && hasTapeAlert) {
        unit.raised = Set.of(Alert.CARTRIDGE_UNWRITABLE);
      }
      check(
          !unit.dirty && !unit.failsWrites && !medium.unwritable && !medium.badSpots.contains(at),
          "write");
      medium.blocks.subList(at, medium.blocks.size()).clear();
      if (length > 0
          && medium.blocks.stream().mapToLong(each -> each.length).sum() + length > capacity) {
        return false;
      }
      medium.blocks.add(Arrays.copyOf(block, length));
      at++;
      return true;
    }

    @Override
    public void mark() throws DriveException {
      write(new byte[0], 0);
      listener.accept("mark " + barcode + " " + (at - 1));
    }

    @Override
    public boolean isBlank() {
      return !unit.dirty && medium.blocks.isEmpty();
    }

    @Override
    public boolean isWriteProtected() {
      return false;
    }

    @Override
    public void close() {
      unit.open = false;
    }
  }
}
