package dev.capstan.report.standard;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.MountRequest;
import dev.capstan.api.Plugins;
import dev.capstan.api.Progress;
import dev.capstan.api.ReportRequest;
import dev.capstan.api.Tape;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeName;
import dev.capstan.api.spi.Reporter;
import dev.capstan.backstore.file.FileBackstore;
import dev.capstan.engine.Engine;
import dev.capstan.report.formats.CsvFormat;
import dev.capstan.report.formats.HtmlFormat;
import dev.capstan.report.formats.JsonFormat;
import dev.capstan.report.formats.TextFormat;
import dev.capstan.sdk.testkit.Settings;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The real engine, reports and formats on a temporary home, with a clock that only the test moves.
 */
final class ReportTestSite implements AutoCloseable {
  static final ZoneId BERLIN = ZoneId.of("Europe/Berlin");

  final Path home;
  volatile Instant now;
  Engine engine;

  ReportTestSite(Path home, String start, String policy) throws IOException {
    this.home = home;
    now = LocalDateTime.parse(start).atZone(BERLIN).toInstant();
    Files.createDirectories(home.resolve("etc"));
    Files.writeString(home.resolve("etc/site.yaml"), policy);
    start();
  }

  /** With no container, there are no bundles to list. */
  static Reporter reporter(Engine engine) {
    Plugins none =
        (Plugins)
            java.lang.reflect.Proxy.newProxyInstance(
                Plugins.class.getClassLoader(),
                new Class<?>[] {Plugins.class},
                (proxy, method, arguments) -> List.of());
    return new StandardReports(
        Settings.of(StandardReports.Config.class),
        engine.tms(),
        engine.reporting().chargeback(),
        none,
        engine.admin().nodes());
  }

  void start() throws IOException {
    InstantSource time = () -> now;
    engine = new Engine(home, time.withZone(BERLIN), FileChannel::open);
    engine
        .plugins()
        .backstores()
        .add("local", new FileBackstore(Files.createDirectories(home.resolve("local"))));
    engine.plugins().reporters().add("standard", reporter(engine));
    Map.of(
            "text",
            new TextFormat(),
            "csv",
            new CsvFormat(),
            "json",
            new JsonFormat(),
            "html",
            new HtmlFormat())
        .forEach(engine.plugins().formats()::add);
    await()
        .pollInterval(Duration.ofMillis(10))
        .until(() -> !engine.reporting().reports().list().isEmpty());
  }

  /** Lets time pass while the site watches. */
  void pass(Duration step, int times) {
    for (int i = 0; i < times; i++) {
      now = now.plus(step);
      engine.reporting().history().events("", 1);
    }
  }

  /** Each setting is {@code key=value}. */
  String run(String report, String... settings) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    engine
        .reporting()
        .reports()
        .run(
            ReportRequest.of(
                report,
                key ->
                    Stream.of(settings)
                        .filter(each -> each.startsWith(key + "="))
                        .map(each -> each.substring(key.length() + 1))
                        .findFirst()
                        .orElse("")),
            (type, ending) -> out);
    return out.toString(UTF_8);
  }

  List<String> csv(String report, String... settings) {
    return run(
            report,
            Stream.concat(Stream.of("format=csv"), Stream.of(settings)).toArray(String[]::new))
        .lines()
        .skip(1)
        .toList();
  }

  Volser write(String dsn, String job, int bytes) {
    Tape tape =
        engine.drives().open(new MountRequest.Scratch(new VolumeName(dsn, 1), job, null), "test");
    Volser volser = tape.status().volser();
    tape.write(ByteBuffer.allocate(bytes));
    tape.unload();
    engine.volumes().migrate(volser, Progress.NONE);
    return volser;
  }

  @Override
  public void close() {
    engine.close();
  }
}
