package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * {@code kill -9} while hosts append and overwrite, with tiny segments and a hold so short that
 * replaced generations are deleted all along. Each volume is then read from its copies alone, which
 * shows a shared segment that went too early. {@code -Drounds=100} is the long form.
 */
class KillSegmentsIT {
  private static final ByteBuffer MARK = ByteBuffer.allocate(0);

  @AutoClose
  private final RunningSite site =
      RunningSite.started(
          "cache: {size: 4MiB}\nscratch: {hold: 1s}\nbackup: {every: 0}\ngroups: {default: {segmentSize: 32KiB}}");

  @AutoClose("shutdownNow")
  private final ExecutorService threads = Executors.newCachedThreadPool();

  private final AtomicInteger mounts = new AtomicInteger();
  private volatile boolean killed;

  /** A host with one volume, which knows what that may be after a crash. */
  private final class Writer {
    private final String volser;
    private final SplittableRandom random;

    /** The tape at its last sync point. */
    private List<ByteBuffer> synced = List.of();

    /** The tape with all that has been sent since. */
    private List<ByteBuffer> sent = new ArrayList<>();

    /** How much of that is sure to be there. */
    private int sure;

    Writer(int number) {
      volser = "V0000" + number;
      random = new SplittableRandom(number);
    }

    private void mountAndWrite(RmtHost host) throws IOException {
      host.ask("O" + volser + "~2~");
      if (random.nextInt(4) == 0) {
        sure = random.nextInt(sent.size() / 2, sent.size() + 1);
        sent = new ArrayList<>(sent.subList(0, sure));
      }
      host.ask("I22~" + sure + "~");
      for (int files = 1 + random.nextInt(2); files > 0; files--) {
        for (int blocks = 1 + random.nextInt(20); blocks > 0; blocks--) {
          byte[] block = new byte[1 + random.nextInt(20_000)];
          random.nextBytes(block);
          sent.add(ByteBuffer.wrap(block));
          host.ask("W" + block.length + "~", block);
        }
        sent.add(MARK);
        host.ask("I5~1~");
        restartFrom(sent);
      }
      host.ask("C~");
      mounts.incrementAndGet();
    }

    private void restartFrom(List<ByteBuffer> tape) {
      synced = List.copyOf(tape);
      sent = new ArrayList<>(tape);
      sure = tape.size();
    }

    Void writeUntilKilled() throws IOException {
      try (RmtHost host = new RmtHost(site)) {
        while (!killed) {
          mountAndWrite(host);
        }
      } catch (IOException e) {
        if (!killed) {
          throw e;
        }
      }
      return null;
    }

    void check() {
      List<ByteBuffer> found = Tapes.blocks(site.api.export(volser, "aws"));
      boolean isPrefix =
          found.size() >= sure
              && found.size() <= sent.size()
              && found.equals(sent.subList(0, found.size()));
      assertThat(isPrefix || found.equals(synced))
          .as("%s has %d items, of %d sure and %d sent", volser, found.size(), sure, sent.size())
          .isTrue();
      restartFrom(found);
      site.api.sendAway(volser);
      Appends.assertTape(site.api, volser, synced);
    }
  }

  @Test
  void nothingAcknowledgedIsLostAndNoSharedSegmentGoes() throws Exception {
    int rounds = Integer.getInteger("rounds", 2);
    SplittableRandom random = new SplittableRandom(0);
    List<Writer> writers = IntStream.rangeClosed(1, 3).mapToObj(Writer::new).toList();
    for (Writer writer : writers) {
      writer.restartFrom(Tapes.blocks(Tapes.noise(5)));
      site.api.importImage("volser=" + writer.volser, Tapes.noise(5));
    }
    for (int round = 0; round < rounds; round++) {
      long pid = site.pid();
      int enough = mounts.get() + 30 + random.nextInt(30);
      killed = false;
      List<Future<Void>> load =
          writers.stream().map(writer -> threads.submit(writer::writeUntilKilled)).toList();
      await()
          .atMost(Duration.ofMinutes(3))
          .pollInterval(Duration.ofMillis(1 + random.nextInt(200)))
          .until(() -> mounts.get() >= enough || load.stream().anyMatch(Future::isDone));
      killed = true;
      site.kill(pid);
      for (Future<Void> host : load) {
        host.get();
      }
      site.start();
      writers.forEach(Writer::check);
    }
    for (Writer writer : writers) {
      await()
          .atMost(Duration.ofMinutes(2))
          .until(() -> site.api.get("/volumes/" + writer.volser).get("held").isEmpty());
    }
    writers.forEach(Writer::check);
    assertThat(site.api.post("/audit").get("damaged").asInt()).isZero();

    site.capstan("stop").succeeded();
    site.run("rm", "-rf", "catalog", "cache").succeeded();
    assertThat(site.start().api.post("/catalog/rebuild").get("complete").asBoolean()).isTrue();
    writers.forEach(writer -> Appends.assertTape(site.api, writer.volser, writer.synced));
    System.out.printf(
        "%d kills in %d mounts; %d segments are left%n",
        rounds,
        mounts.get(),
        site.run("find", "backstore", "-name", "V*.zst").out().lines().count());
  }
}
