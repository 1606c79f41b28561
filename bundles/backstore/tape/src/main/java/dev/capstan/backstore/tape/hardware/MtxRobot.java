package dev.capstan.backstore.tape.hardware;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A changer's robot, through the mtx program. It makes one move at a time. */
final class MtxRobot {
  private static final Pattern ELEMENT =
      Pattern.compile(
          "(?m)^\\s*(Data Transfer|Storage) Element (\\d+)( IMPORT/EXPORT)?:(Full|Empty)(?: \\(Storage Element (\\d+) Loaded\\))?(?:.*?:VolumeTag ?= ?([^\\s:]+))?");

  /** By location, as several backstores may use one robot. */
  private static final Map<String, Lock> LOCKS = new ConcurrentHashMap<>();

  enum Kind {
    DRIVE,
    SLOT,
    MAIL
  }

  /** A full one whose barcode cannot be read has an empty text for it. */
  record Element(Kind kind, int number, @Nullable String barcode, int source) {
    boolean isCleaning() {
      return barcode != null && barcode.startsWith("CLN");
    }
  }

  @FunctionalInterface
  interface Moves<T> {
    T run() throws IOException;
  }

  private final MtxChanger.Settings settings;
  private final String location;

  MtxRobot(MtxChanger.Settings settings) {
    this.settings = settings;
    List<String> via = settings.access().via();
    location =
        "the changer "
            + settings.changer()
            + (via.isEmpty() ? "" : " via " + via.get(via.size() - 1));
  }

  String location() {
    return location;
  }

  /** Runs while no other backstore moves anything. */
  <T> T alone(Moves<T> moves) throws IOException {
    return alone("robot", moves);
  }

  /** Runs while no other backstore uses that part of the changer. */
  <T> T alone(String part, Moves<T> moves) throws IOException {
    Lock lock = LOCKS.computeIfAbsent(part + " of " + location, key -> new ReentrantLock(true));
    try {
      lock.lockInterruptibly();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the wait for " + location + " was interrupted");
    }
    try {
      return moves.run();
    } finally {
      lock.unlock();
    }
  }

  private String mtx(Duration limit, Object... words) throws IOException {
    try (ChildProcess mtx =
        new ChildProcess(
            settings.access().via(),
            Stream.concat(
                    Stream.of(settings.mtx(), "-f", settings.changer()),
                    Stream.of(words).map(String::valueOf))
                .toList())) {
      return new String(mtx.bytes(limit), UTF_8);
    }
  }

  /** An unload waits for the rewind. */
  boolean move(String verb, int from, int to) throws IOException {
    mtx(settings.access().motionLimit(), verb, from, to);
    return true;
  }

  /** With only the drives that the settings name. */
  List<Element> status() throws IOException {
    Set<Integer> numbers = settings.drives().keySet();
    List<Element> elements =
        ELEMENT
            .matcher(mtx(settings.access().transferLimit(), "status"))
            .results()
            .map(MtxRobot::element)
            .toList();
    if (!elements.stream()
        .filter(element -> element.kind() == Kind.DRIVE)
        .map(Element::number)
        .toList()
        .containsAll(numbers)) {
      throw new IOException(
          location + " does not have the drives " + numbers + "; correct 'changer' or 'drives'");
    }
    return elements.stream()
        .filter(element -> element.kind() != Kind.DRIVE || numbers.contains(element.number()))
        .toList();
  }

  private static Element element(MatchResult found) {
    return new Element(
        found.group(1).equals("Storage")
            ? (found.group(3) == null ? Kind.SLOT : Kind.MAIL)
            : Kind.DRIVE,
        Integer.parseInt(found.group(2)),
        found.group(4).equals("Full")
            ? requireNonNullElse(found.group(6), "").toUpperCase(Locale.ROOT)
            : null,
        Integer.parseInt(requireNonNullElse(found.group(5), "0")));
  }

  Element find(List<Element> elements, String barcode) throws IOException {
    return elements.stream()
        .filter(element -> barcode.equals(element.barcode()))
        .findFirst()
        .orElseThrow(() -> new IOException("cartridge " + barcode + " is not in " + location));
  }

  static Element drive(List<Element> elements, int number) {
    return elements.stream()
        .filter(element -> element.kind() == Kind.DRIVE && element.number() == number)
        .findFirst()
        .orElseThrow();
  }

  /** A slot that a drive's cartridge came from is taken only if there is no other. */
  int free(List<Element> elements, Kind kind) throws IOException {
    return elements.stream()
        .filter(element -> element.kind() == kind && element.barcode() == null)
        .map(Element::number)
        .min(
            Comparator.comparing(
                number -> elements.stream().anyMatch(element -> element.source() == number)))
        .orElseThrow(
            () ->
                new IOException(
                    location
                        + " has no free "
                        + (kind == Kind.MAIL
                            ? "mail slot; empty them, and try again"
                            : "slot; eject a cartridge")));
  }

  /** The slot for what is in a drive: the one that it came from, if that is free. */
  int home(List<Element> elements, Element inDrive) throws IOException {
    return elements.stream()
            .anyMatch(
                element ->
                    element.kind() == Kind.SLOT
                        && element.number() == inDrive.source()
                        && element.barcode() == null)
        ? inDrive.source()
        : free(elements, Kind.SLOT);
  }
}
