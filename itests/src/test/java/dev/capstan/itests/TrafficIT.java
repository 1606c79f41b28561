package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What appends and small reads cost, in bytes on the TCP link to S3Proxy and in objects there. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class TrafficIT {
  private static final int MIB = 1 << 20;
  private static final int BLOCKS = 100 * 32;

  /** The 20 generations that are held, the current one, and what they share. */
  private static final int MOST_OBJECTS = 25;

  @AutoClose private final ObjectStore s3 = new ObjectStore();
  @AutoClose private final Wire wire = new Wire(s3.port);
  @AutoClose private final RunningSite site = new RunningSite();
  private RmtHost host;

  TrafficIT() throws IOException {}

  @BeforeAll
  void start() throws IOException {
    site.write(
            "etc/dev.capstan.backstore.s3-cloud.cfg",
            s3.settings("the-secret").replace(":" + s3.port, ":" + wire.port()))
        .write(
            "etc/site.yaml",
            "backup: {every: 0}\ngroups: {default: {copies: [cloud]}, secret: {copies: [cloud], encrypt: true, segmentSize: 48MiB}}")
        .start();
    host = new RmtHost(site);
  }

  @AfterAll
  void disconnect() {
    host.close();
  }

  /** The traffic since it was last asked for, so that none escapes between two counts. */
  private void assertTraffic(String what, long mostSent, long mostFetched) {
    long sent = wire.sent.getAndSet(0);
    long fetched = wire.received.getAndSet(0);
    System.out.printf("%s: sent %,d bytes, fetched %,d%n", what, sent, fetched);
    assertThat(sent).as("sent for %s", what).isPositive().isLessThanOrEqualTo(mostSent);
    assertThat(fetched).as("fetched for %s", what).isPositive().isLessThanOrEqualTo(mostFetched);
  }

  @ParameterizedTest
  @CsvSource({"WHOLE, default", "PARTS, secret"})
  void appendsAndSmallReadsCostWhatTheyTouch(String volser, String group) throws IOException {
    byte[] image = Tapes.noise(BLOCKS);
    List<ByteBuffer> tape = new ArrayList<>(Tapes.blocks(image));
    site.api.importImage("volser=" + volser + "&group=" + group, image);
    site.api.post("/volumes/" + volser + "/migrate");
    assertThat(wire.sent.getAndSet(0)).isGreaterThan(image.length);
    wire.received.set(0);
    for (String state : List.of("cached", "evicted")) {
      for (int bytes : List.of(1000, 2 * MIB - 100_000, 5, 12 * MIB)) {
        if (state.equals("evicted")) {
          site.api.sendAway(volser);
        }
        tape.addAll(Appends.append(host, volser, bytes));
        site.api.post("/volumes/" + volser + "/migrate");
        assertTraffic(
            "%,d bytes more on %s, %s".formatted(bytes, volser, state), bytes + 4 * MIB, 8 * MIB);
      }
    }
    site.api.sendAway(volser);
    for (int block : List.of(0, BLOCKS / 3, 48 * 32 - 1, BLOCKS - 1, tape.size() - 2)) {
      host.ask("O" + volser + "~0~");
      host.ask("I22~" + block + "~");
      assertThat(ByteBuffer.wrap(host.read())).isEqualTo(tape.get(block));
      host.ask("C~");
      site.api.sendAway(volser);
      assertTraffic("a read of block " + block + " of " + volser, MIB, 32 * MIB);
    }
    Appends.assertTape(site.api, volser, tape);
  }

  private long objects(String prefix) throws IOException {
    try (Stream<Path> all = Files.walk(s3.folder.resolve("tapes"))) {
      return all.filter(Files::isRegularFile)
          .filter(file -> file.getFileName().toString().startsWith(prefix))
          .count();
    }
  }

  @Test
  void manyAppendsThatAreEachCopiedLeaveFewObjects() throws IOException {
    int appends = Integer.getInteger("appends", 150);
    byte[] image = Tapes.noise(200);
    List<ByteBuffer> tape = new ArrayList<>(Tapes.blocks(image));
    site.api.importImage("volser=NIGHTS", image);
    for (int night = 0; night < appends; night++) {
      tape.addAll(Appends.append(host, "NIGHTS", 100));
      site.api.post("/volumes/NIGHTS/migrate");
    }
    await()
        .atMost(Duration.ofMinutes(2))
        .ignoreExceptions()
        .untilAsserted(() -> assertThat(objects("NIGHTS.")).isBetween(1L, (long) MOST_OBJECTS));
    System.out.printf(
        "%,d appends left %d objects, beside %d of the site's own%n",
        appends, objects("NIGHTS."), objects("SITE."));
    site.api.sendAway("NIGHTS");
    Appends.assertTape(site.api, "NIGHTS", tape);
  }
}
