package dev.capstan.backstore.tape.hardware;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A real changer, through the mtx program. */
public final class MtxChanger implements Changer {
  private static final Pattern ELEMENT =
      Pattern.compile(
          "(?m)^\\s*(Data Transfer|Storage) Element (\\d+)( IMPORT/EXPORT)?:(Full|Empty)(?: \\(Storage Element (\\d+) Loaded\\))?(?:.*?:VolumeTag ?= ?([^\\s:]+))?");

  /**
   * How to reach it.
   *
   * @param drives the changer's drive numbers, each with its non-rewinding device
   * @param timeout for any one command, a mount or a locate included
   */
  public record Settings(
      List<String> via,
      String mtx,
      String rmt,
      String changer,
      NavigableMap<Integer, String> drives,
      Duration timeout) {}

  private enum ElementType {
    DRIVE,
    SLOT,
    MAIL
  }

  /** A full one whose barcode cannot be read has an empty text for it. */
  private record Element(ElementType kind, int number, @Nullable String barcode, int source) {}

  private final Settings settings;
  private final List<Integer> numbers;

  public MtxChanger(Settings settings) {
    this.settings = settings;
    numbers = List.copyOf(settings.drives().keySet());
  }

  @Override
  public String location() {
    return "the changer "
        + settings.changer()
        + (settings.via().isEmpty() ? "" : " via " + settings.via().get(settings.via().size() - 1));
  }

  @Override
  public int drives() {
    return numbers.size();
  }

  private String mtx(Object... words) throws IOException {
    try (ChildProcess mtx =
        new ChildProcess(
            settings.via(),
            Stream.concat(
                    Stream.of(settings.mtx(), "-f", settings.changer()),
                    Stream.of(words).map(String::valueOf))
                .toList())) {
      return mtx.output(settings.timeout());
    }
  }

  private List<Element> status() throws IOException {
    List<Element> elements =
        ELEMENT
            .matcher(mtx("status"))
            .results()
            .map(
                found ->
                    new Element(
                        found.group(1).equals("Storage")
                            ? (found.group(3) == null ? ElementType.SLOT : ElementType.MAIL)
                            : ElementType.DRIVE,
                        Integer.parseInt(found.group(2)),
                        found.group(4).equals("Full")
                            ? requireNonNullElse(found.group(6), "").toUpperCase(Locale.ROOT)
                            : null,
                        Integer.parseInt(requireNonNullElse(found.group(5), "0"))))
            .toList();
    if (!elements.stream()
        .filter(element -> element.kind() == ElementType.DRIVE)
        .map(Element::number)
        .toList()
        .containsAll(numbers)) {
      throw new IOException(
          location() + " does not have the drives " + numbers + "; correct 'changer' or 'drives'");
    }
    return elements.stream()
        .filter(
            element -> element.kind() != ElementType.DRIVE || numbers.contains(element.number()))
        .toList();
  }

  private Set<String> barcodes(boolean mail) throws IOException {
    return status().stream()
        .filter(element -> (element.kind() == ElementType.MAIL) == mail)
        .flatMap(element -> Stream.ofNullable(element.barcode()))
        .filter(barcode -> barcode.matches(BARCODE) && !barcode.startsWith("CLN"))
        .collect(Collectors.toCollection(TreeSet::new));
  }

  @Override
  public synchronized Set<String> inventory() throws IOException {
    return barcodes(false);
  }

  @Override
  public synchronized Set<String> mail() throws IOException {
    return barcodes(true);
  }

  private Element find(List<Element> elements, String barcode) throws IOException {
    return elements.stream()
        .filter(element -> barcode.equals(element.barcode()))
        .findFirst()
        .orElseThrow(() -> new IOException("cartridge " + barcode + " is not in " + location()));
  }

  /** A slot that a drive's cartridge came from is taken only if there is no other. */
  private int free(List<Element> elements, ElementType kind) throws IOException {
    return elements.stream()
        .filter(element -> element.kind() == kind && element.barcode() == null)
        .map(Element::number)
        .min(
            Comparator.comparing(
                number -> elements.stream().anyMatch(element -> element.source() == number)))
        .orElseThrow(
            () ->
                new IOException(
                    location()
                        + " has no free "
                        + (kind == ElementType.MAIL
                            ? "mail slot; empty them, and try again"
                            : "slot; eject a cartridge")));
  }

  @Override
  public CartridgeDrive load(String barcode, int drive) throws IOException {
    bring(barcode, numbers.get(drive));
    return open(numbers.get(drive));
  }

  private synchronized void bring(String barcode, int drive) throws IOException {
    List<Element> elements = status();
    Element from = find(elements, barcode);
    if (from.kind() == ElementType.DRIVE && from.number() == drive) {
      return;
    }
    elements =
        putAway(putAway(elements, drive), from.kind() == ElementType.DRIVE ? from.number() : drive);
    try {
      mtx("load", find(elements, barcode).number(), drive);
    } catch (IOException e) {
      throw new LoadException("cartridge " + barcode + " did not load: " + e.getMessage(), e);
    }
  }

  private RmtDrive open(int drive) throws DriveException {
    return new RmtDrive(settings, requireNonNull(settings.drives().get(drive)));
  }

  @Override
  public synchronized void unload(int drive) throws IOException {
    putAway(status(), numbers.get(drive));
  }

  /** Returns the status after it. */
  private List<Element> putAway(List<Element> elements, int drive) throws IOException {
    Element inDrive =
        elements.stream()
            .filter(element -> element.kind() == ElementType.DRIVE && element.number() == drive)
            .findFirst()
            .orElseThrow();
    if (inDrive.barcode() == null) {
      return elements;
    }
    boolean homeIsFree =
        elements.stream()
            .anyMatch(
                element ->
                    element.kind() == ElementType.SLOT
                        && element.number() == inDrive.source()
                        && element.barcode() == null);
    int slot = homeIsFree ? inDrive.source() : free(elements, ElementType.SLOT);
    try {
      mtx("unload", slot, drive);
    } catch (IOException e) {
      // Older libraries cannot take a cartridge until its drive has ejected it.
      try (RmtDrive stubborn = open(drive)) {
        stubborn.goOffline();
      }
      mtx("unload", slot, drive);
    }
    return status();
  }

  @Override
  public synchronized void eject(String barcode) throws IOException {
    List<Element> elements = status();
    Element at = find(elements, barcode);
    elements = at.kind() == ElementType.DRIVE ? putAway(elements, at.number()) : elements;
    mtx("transfer", find(elements, barcode).number(), free(elements, ElementType.MAIL));
  }

  @Override
  public synchronized void enter(String barcode) throws IOException {
    List<Element> elements = status();
    mtx("transfer", find(elements, barcode).number(), free(elements, ElementType.SLOT));
  }
}
