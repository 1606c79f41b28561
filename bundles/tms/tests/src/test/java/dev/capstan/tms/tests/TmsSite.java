package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.MountRequest;
import dev.capstan.api.Sync;
import dev.capstan.api.Tape;
import dev.capstan.api.Tms;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.engine.Engine;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.stream.IntStream;

/** The real engine, with a clock that can be put forward and the list adapter as "list". */
final class TmsSite implements AutoCloseable {
  final Engine engine;
  final Clock clock;
  final Tms tms;
  private volatile Duration skew = Duration.ZERO;

  TmsSite(Path home, String pools) throws IOException {
    Files.writeString(
        Files.createDirectories(home.resolve("etc")).resolve("site.yaml"),
        """
        drives: [{addresses: 0A00-0A03, model: 3490E}]
        pools: %s
        groups: {default: {cacheOnly: true}}
        scratch: {minAge: 1h, maxPercentPerSync: 50}
        timeouts: {busyVolume: 5s, backstore: 1s, plugin: 5s, stop: 0}
        """
            .formatted(pools));
    InstantSource time = () -> Instant.now().plus(skew);
    clock = time.withZone(ZoneOffset.UTC);
    engine = new Engine(home, clock, FileChannel::open);
    tms = engine.tms();
    engine.plugins().adapters().add("list", SampleFeeds.LIST.adapter());
  }

  /** With V00000 to V00005 written two hours ago. */
  static TmsSite used(Path home) throws IOException {
    TmsSite site =
        new TmsSite(home, "{default: {ranges: [V00000-V00099]}, other: {ranges: [W00000-W00099]}}");
    IntStream.range(0, 6).forEach(i -> site.write(volser(i)));
    site.pass(Duration.ofHours(2));
    return site;
  }

  static Volser volser(int number) {
    return new Volser("V%05d".formatted(number));
  }

  Tape mount(Volser volser) {
    return engine
        .drives()
        .open(new MountRequest.Specific(volser, MountRequest.Access.WRITE), "test");
  }

  void write(Volser volser) {
    Tape tape = mount(volser);
    tape.write(ByteBuffer.wrap(new byte[100]));
    tape.unload();
    await()
        .pollInterval(Duration.ofMillis(2))
        .until(() -> engine.volumes().get(volser).digest() != null);
  }

  void pass(Duration time) {
    skew = skew.plus(time);
  }

  Sync apply(String adapter, String feed, Instant asOf, boolean force) {
    return tms.sync(
        adapter,
        new ByteArrayInputStream(feed.getBytes(UTF_8)),
        new Tms.Options(true, force, asOf, "a test"));
  }

  boolean isPrivate(int number) {
    return engine.volumes().get(volser(number)).state() == Volume.State.PRIVATE;
  }

  long privateCount() {
    return IntStream.range(0, 6).filter(this::isPrivate).count();
  }

  @Override
  public void close() {
    engine.close();
  }
}
