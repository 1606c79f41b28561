package dev.capstan.proof;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.backstore.file.FileBackstore;
import dev.capstan.engine.Engine;
import dev.capstan.engine.Postgres;
import dev.capstan.tape.cipher.KeyFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Three engines on one PostgreSQL and three file backstores, with a clock that can jump. */
final class ThreeNodes implements AutoCloseable {
  static final List<Volser> VOLSERS =
      IntStream.range(0, 6).mapToObj(number -> new Volser("A0000" + number)).toList();
  static final List<String> STORES = List.of("one", "two", "three");
  static final List<String> GROUPS = List.of("default", "other");
  static final String LIBRARY = "vtl";
  static final Duration HOLD = Duration.ofDays(3);

  /**
   * Makes some writes slow, in whatever tables there are. That widens the gap between a
   * transaction's check and its change, where a lock that is missing shows.
   */
  private static final String SLOW_WRITES =
      """
      CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN
        IF random() < 0.1 THEN PERFORM pg_sleep(random() * 0.01); END IF;
        RETURN NULL;
      END $$;
      DO $$
      DECLARE name text;
      BEGIN
        FOR name IN SELECT tablename FROM pg_tables WHERE schemaname = current_schema() LOOP
          EXECUTE format('CREATE TRIGGER slow BEFORE INSERT OR UPDATE OR DELETE ON %I'
            || ' EXECUTE FUNCTION slow()', name);
        END LOOP;
      END $$""";

  final List<Engine> engines = new ArrayList<>();
  final Path folder = TemporaryFolders.create();
  private final String url = Postgres.shared().newSchema();
  private final AtomicLong skippedMillis = new AtomicLong();
  private final AtomicInteger policies = new AtomicInteger();

  ThreeNodes(Random random) throws IOException {
    String policy = anyPolicy(random);
    InstantSource time = this::now;
    for (int node = 0; node < 3; node++) {
      Path etc = Files.createDirectories(home(node).resolve("etc"));
      Files.writeString(etc.resolve("site.yaml"), policy);
      Files.writeString(
          etc.resolve("dev.capstan.catalog.cfg"), Postgres.settings(url) + "lease = 2m\n");
      Engine engine = Engine.stepped(home(node), time.withZone(ZoneOffset.UTC));
      engines.add(engine);
      STORES.forEach(name -> engine.plugins().backstores().add(name, store(name)));
      engine.plugins().adapters().add("tms", ThreeNodes::readFeed);
      engine.step();
      if (node == 0) {
        Postgres.execute(url, SLOW_WRITES);
      }
    }
  }

  Path home(int node) {
    return folder.resolve("node" + node);
  }

  Backstore store(String name) {
    return new FileBackstore(folder.resolve(name));
  }

  SegmentFiles files() throws IOException {
    return new SegmentFiles(
        STORES.stream().collect(Collectors.toMap(name -> name, this::store)),
        IntStream.range(0, engines.size()).mapToObj(node -> home(node).resolve("cache")).toList(),
        new KeyFile(folder.resolve("site.keys")),
        new HashMap<>());
  }

  Instant now() {
    return Instant.now().plusMillis(skippedMillis.get());
  }

  void skip(Duration time) {
    skippedMillis.addAndGet(time.toMillis());
  }

  /** Otherwise it is that of the node which happened to ask first. */
  void giveDuty(String duty, int node) {
    Postgres.execute(
        url,
        "INSERT INTO duty SELECT '%s', id FROM node ORDER BY id OFFSET %d LIMIT 1"
                .formatted(duty, node)
            + " ON CONFLICT (name) DO UPDATE SET node = excluded.node");
  }

  /** No two have the same text. */
  String anyPolicy(Random random) {
    List<String> stores = new ArrayList<>(STORES);
    Collections.shuffle(stores, random);
    return """
        # Edition %d
        pools:
          default: {ranges: A00000-A00005, lowScratch: 0}
          shelved: {ranges: L00000-L00002, lowScratch: 0}
          spare: {ranges: S00000-S00999, lowScratch: 0}
        drives: {addresses: 0A00-0A07}
        libraries:
          vtl: {drives: {addresses: 0B00}, slots: 3, mailSlots: 2, group: shelved}
        scratch: {hold: 3d, minAge: 0}
        timeouts: {busyVolume: 100ms, backstore: 60s, stop: 0}
        groups:
          default: {copies: [%s, %s], segmentSize: 4KiB}
          other: {copies: [%s], segmentSize: 4KiB}
          shelved: {pool: shelved, cacheOnly: true}
        """
        .formatted(
            policies.incrementAndGet(),
            stores.get(0),
            stores.get(1),
            stores.get(random.nextInt(3)));
  }

  /** The backstores in which a policy from {@link #anyPolicy} wants a group's copies. */
  static List<String> storesOf(String group, String policy) {
    String line =
        policy.lines().filter(each -> each.contains(group + ": {copies")).findFirst().orElseThrow();
    return STORES.stream().filter(line::contains).toList();
  }

  /** A feed is the volsers that are scratch, and then a word that tells it from other feeds. */
  private static TmsAdapter.Summary readFeed(TmsAdapter.Feed feed, Consumer<TmsVolume> each)
      throws IOException {
    String text;
    try (InputStream in = feed.open()) {
      text = new String(in.readAllBytes(), US_ASCII);
    }
    for (Volser volser : VOLSERS) {
      TmsVolume.Status status =
          text.contains(volser.value()) ? TmsVolume.Status.SCRATCH : TmsVolume.Status.LIVE;
      each.accept(new TmsVolume(1, volser, status, TmsFacts.NONE));
    }
    return new TmsAdapter.Summary(null, false, List.of(), List.of());
  }

  @Override
  public void close() throws IOException {
    engines.forEach(Engine::close);
    TemporaryFolders.delete(folder);
  }
}
