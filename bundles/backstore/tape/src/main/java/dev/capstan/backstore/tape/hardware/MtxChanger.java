package dev.capstan.backstore.tape.hardware;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.Changer;
import dev.capstan.api.spi.DriveException;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;

/** A real changer on Linux, through mtx, with its drives through rmt. */
public final class MtxChanger implements Changer {
  /** A cleaning takes a few minutes. */
  private static final Duration LONGEST_CLEANING = Duration.ofMinutes(10);

  /**
   * How to reach it.
   *
   * @param drives the changer's drive numbers, each with its non-rewinding device
   */
  public record Settings(
      DriveAccess access,
      String mtx,
      String changer,
      NavigableMap<Integer, String> drives,
      Set<String> apart) {}

  private final Settings settings;
  private final MtxRobot robot;
  private final List<Integer> numbers;
  private final Set<String> usedUp = ConcurrentHashMap.newKeySet();

  public MtxChanger(Settings settings) {
    this.settings = settings;
    robot = new MtxRobot(settings);
    numbers = List.copyOf(settings.drives().keySet());
  }

  @Override
  public Description describe() {
    return new Description(
        robot.location(),
        List.copyOf(settings.drives().values()),
        OptionalLong.empty(),
        settings.apart());
  }

  @Override
  public Contents inventory() throws IOException {
    Map<Boolean, Set<String>> byMail =
        robot.alone(robot::status).stream()
            .filter(element -> element.barcode() != null && element.barcode().matches(BARCODE))
            .filter(element -> !element.isCleaning())
            .collect(
                Collectors.partitioningBy(
                    element -> element.kind() == MtxRobot.Kind.MAIL,
                    Collectors.mapping(
                        element -> requireNonNull(element.barcode()), Collectors.toSet())));
    return new Contents(byMail.getOrDefault(false, Set.of()), byMail.getOrDefault(true, Set.of()));
  }

  private String device(int number) {
    return requireNonNull(settings.drives().get(number));
  }

  /** The robot is free for others while the drive becomes ready, which can take hours. */
  @Override
  public CartridgeDrive load(String barcode, int drive) throws IOException {
    int number = numbers.get(drive);
    robot.alone(() -> bring(barcode, number));
    return new RmtDrive(settings.access(), device(number));
  }

  private boolean bring(String barcode, int drive) throws IOException {
    List<MtxRobot.Element> elements = robot.status();
    MtxRobot.Element from = robot.find(elements, barcode);
    if (from.kind() == MtxRobot.Kind.DRIVE && from.number() == drive) {
      return true;
    }
    try {
      elements = putAway(elements, drive);
    } catch (IOException e) {
      throw new DriveException(
          DriveException.Kind.NO_ANSWER,
          "drive " + device(drive) + " does not give up its cartridge: " + e.getMessage(),
          e);
    }
    elements = from.kind() == MtxRobot.Kind.DRIVE ? putAway(elements, from.number()) : elements;
    try {
      return robot.move("load", robot.find(elements, barcode).number(), drive);
    } catch (IOException e) {
      throw new DriveException(
          DriveException.Kind.NOT_LOADED,
          "cartridge " + barcode + " did not load: " + e.getMessage(),
          e);
    }
  }

  @Override
  public void unload(int drive) throws IOException {
    robot.alone(() -> putAway(robot.status(), numbers.get(drive)));
  }

  /** Returns the status after it. */
  private List<MtxRobot.Element> putAway(List<MtxRobot.Element> elements, int drive)
      throws IOException {
    MtxRobot.Element inDrive = MtxRobot.drive(elements, drive);
    if (inDrive.barcode() == null) {
      return elements;
    }
    int slot = robot.home(elements, inDrive);
    try {
      robot.move("unload", slot, drive);
    } catch (IOException e) {
      // Older libraries cannot take a cartridge until its drive has ejected it.
      try (RmtDrive stubborn = new RmtDrive(settings.access(), device(drive))) {
        stubborn.goOffline();
      }
      robot.move("unload", slot, drive);
    }
    return robot.status();
  }

  @Override
  public void eject(String barcode) throws IOException {
    transfer(barcode, MtxRobot.Kind.MAIL);
  }

  @Override
  public void enter(String barcode) throws IOException {
    transfer(barcode, MtxRobot.Kind.SLOT);
  }

  private void transfer(String barcode, MtxRobot.Kind to) throws IOException {
    robot.alone(
        () -> {
          List<MtxRobot.Element> elements = robot.status();
          MtxRobot.Element at = robot.find(elements, barcode);
          elements = at.kind() == MtxRobot.Kind.DRIVE ? putAway(elements, at.number()) : elements;
          return robot.move(
              "transfer", robot.find(elements, barcode).number(), robot.free(elements, to));
        });
  }

  @Override
  public Alerts alerts(int drive) {
    return new DriveSense(settings.access(), device(numbers.get(drive))).alerts();
  }

  /** A drive cleans itself when it is given a cleaning cartridge, and then ejects that. */
  @Override
  public void clean(int drive) throws IOException {
    int number = numbers.get(drive);
    robot.alone(
        "cleaning cartridges",
        () -> {
          boolean cleaned = false;
          while (!cleaned) {
            cleaned = cleanWithNext(number);
          }
          return true;
        });
  }

  /** False if that cleaning cartridge was used up. */
  private boolean cleanWithNext(int drive) throws IOException {
    String cleaner = robot.alone(() -> loadCleaner(drive));
    DriveSense sense = new DriveSense(settings.access(), device(drive));
    long start = System.nanoTime();
    BooleanSupplier inTime = () -> System.nanoTime() - start < LONGEST_CLEANING.toNanos();
    while (inTime.getAsBoolean()
        && sense.sense().filter(DriveSense.Sense::isCleaning).isPresent()) {
      DriveAccess.pause();
    }
    Set<DriveSense.Flag> flags = sense.flags();
    while (!unloadCleaner(drive, inTime.getAsBoolean())) {
      DriveAccess.pause();
    }
    boolean useless =
        flags.contains(DriveSense.Flag.EXPIRED_CLEANING_MEDIA)
            || flags.contains(DriveSense.Flag.INVALID_CLEANING_TAPE);
    if (useless) {
      usedUp.add(cleaner);
    }
    return !useless;
  }

  private String loadCleaner(int drive) throws IOException {
    List<MtxRobot.Element> elements = putAway(robot.status(), drive);
    MtxRobot.Element cleaner =
        elements.stream()
            .filter(element -> element.isCleaning() && element.kind() != MtxRobot.Kind.DRIVE)
            .filter(element -> !usedUp.contains(element.barcode()))
            .findFirst()
            .orElseThrow(
                () ->
                    new IOException(
                        robot.location()
                            + " has no cleaning cartridge"
                            + (usedUp.isEmpty()
                                ? ""
                                : " but " + new TreeSet<>(usedUp) + ", used up")
                            + "; put one in a slot, with a barcode that starts with CLN"));
    robot.move("load", cleaner.number(), drive);
    return requireNonNull(cleaner.barcode());
  }

  /** False if the drive does not let go of it yet, and there is time to try again. */
  private boolean unloadCleaner(int drive, boolean mayWait) throws IOException {
    try {
      return robot.alone(
          () -> {
            List<MtxRobot.Element> elements = robot.status();
            MtxRobot.Element inDrive = MtxRobot.drive(elements, drive);
            return inDrive.barcode() == null
                || robot.move("unload", robot.home(elements, inDrive), drive);
          });
    } catch (IOException e) {
      if (mayWait) {
        return false;
      }
      throw e;
    }
  }
}
