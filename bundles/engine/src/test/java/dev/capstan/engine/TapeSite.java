package dev.capstan.engine;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Health;
import dev.capstan.api.ImageFormat;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.tape.image.ImageWriter;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * A node whose backstores share a {@link SimulatedLibrary}. Its recurring work runs at each step.
 */
public final class TapeSite implements AutoCloseable {
  private static final Charset EBCDIC = Charset.forName("IBM037");

  public final Path home;
  public final SimulatedLibrary library;
  public final List<String> backstores;
  public volatile Instant now = Instant.parse("2027-01-04T12:00:00Z");
  public Engine engine;
  public Cartridges cartridges;
  public Volumes volumes;
  private final Map<Volser, byte[]> images = new ConcurrentHashMap<>();

  public TapeSite(Path home, SimulatedLibrary library, String policy, String... backstores)
      throws IOException {
    this.home = home;
    this.library = library;
    this.backstores = List.of(backstores);
    writePolicy(policy);
    start();
  }

  public void writePolicy(String policy) throws IOException {
    Files.writeString(
        Files.createDirectories(home.resolve("etc")).resolve("site.yaml"),
        policy
            + Stream.of(
                    "backup: {every: 0}",
                    "scrub: {every: 0}",
                    "scratch: {hold: 0}",
                    "timeouts: {backstore: 3s}",
                    "groups: {default: {copies: [lto]}}")
                .filter(
                    line ->
                        !policy.contains(line.substring(0, line.indexOf(' ')) + " {")
                            && !policy.contains(line.substring(0, line.indexOf(' ')) + "\n"))
                .collect(joining("\n", "\n", "\n")));
  }

  public void start() throws IOException {
    InstantSource time = () -> now;
    engine = Engine.stepped(home, time.withZone(ZoneOffset.UTC));
    backstores.forEach(name -> engine.changers().add(name, library));
    cartridges = engine.cartridges();
    volumes = engine.volumes();
    engine.step();
  }

  public void restart() throws IOException {
    engine.close();
    start();
  }

  public void pass(Duration time) {
    now = now.plus(time);
    engine.step();
  }

  public void label(String backstore, int count) {
    cartridges.label(backstore, List.of(), count, done -> {});
  }

  public Cartridge cartridge(int number) {
    return all().stream()
        .filter(each -> each.barcode().equals(SimulatedLibrary.barcode(number)))
        .findFirst()
        .orElseThrow();
  }

  public List<Cartridge> all() {
    return backstores.stream().flatMap(name -> cartridges.list(name).stream()).toList();
  }

  public List<Health.Check> troubles() {
    return engine.reporting().health().check().items().stream()
        .filter(check -> check.level() != Health.Level.OK)
        .toList();
  }

  public static Volser volser(int number) {
    return new Volser("V%05d".formatted(number));
  }

  /** Imports a tape of about that size, with labels if it has a date on which it expires. */
  public Volser write(int number, String group, int size, LocalDate expires) {
    Volser volser = volser(number);
    byte[] data = new byte[size];
    new SplittableRandom(number).nextBytes(data);
    byte[] mark = {};
    try {
      images.put(
          volser,
          expires == null
              ? image(ImageFormat.AWS, data, mark)
              : image(
                  ImageFormat.AWS,
                  label("VOL1" + volser),
                  first("HDR1", volser, expires, 0),
                  label("HDR2U3276000000"),
                  mark,
                  data,
                  mark,
                  first("EOF1", volser, expires, 1),
                  label("EOF2U3276000000"),
                  mark,
                  mark));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    volumes.importImage(
        new ByteArrayInputStream(images.get(volser)),
        new Volumes.ImportOptions(volser, group, false));
    return volser;
  }

  static byte[] image(ImageFormat format, byte[]... items) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ImageWriter writer = new ImageWriter(format, out);
    for (byte[] item : items) {
      if (item.length == 0) {
        writer.mark();
      } else {
        writer.block(ByteBuffer.wrap(item));
      }
    }
    writer.finish();
    return out.toByteArray();
  }

  private static byte[] label(String text) {
    return "%-80s".formatted(text).getBytes(EBCDIC);
  }

  private static byte[] first(String kind, Volser volser, LocalDate expires, int blocks) {
    return label(
        "%s%-17s%s00010001      0270010%02d%03d0%06d"
            .formatted(
                kind,
                "TEST.DATA",
                volser,
                expires.getYear() % 100,
                expires.getDayOfYear(),
                blocks));
  }

  /** Leaves a new volume only on cartridges. */
  public Volser store(int number, String group, int size, LocalDate expires) {
    Volser volser = write(number, group, size, expires);
    volumes.migrate(volser, Progress.NONE);
    volumes.evict(volser);
    return volser;
  }

  /** Reads it back, compares it with what was written, and evicts it again if it may. */
  public void assertWhole(Volser volser) {
    assertWholeAt(engine, volser);
    if (volumes.get(volser).safety() == Volume.Safety.SAFE) {
      volumes.evict(volser, true);
    }
  }

  public void assertWholeAt(Engine other, Volser volser) {
    ByteArrayOutputStream image = new ByteArrayOutputStream();
    other.volumes().export(volser, ImageFormat.AWS, image, Progress.NONE);
    assertThat(image.toByteArray()).as("%s", volser).isEqualTo(images.get(volser));
  }

  @Override
  public void close() {
    engine.close();
    assertThat(library.misuse).isEmpty();
  }
}
