package dev.capstan.itests;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Hosts that mount and unload over HTTP as fast as they can, each on a drive of its own. */
final class MountLoad {
  static final String POLICY = "drives: {addresses: 0A00-0A1F}";
  static final int WARM_UPS = 6;
  static final int ROUNDS = 3;
  private static final Duration ROUND = Duration.ofSeconds(3);

  /** What the hosts ask for. */
  enum Kind {
    NAMED("{'volser':'%s'}"),
    SCRATCH("{'scratch':{}}");

    private final String body;

    Kind(String body) {
      this.body = body;
    }
  }

  record Round(long mounts, double seconds) {
    double rate() {
      return mounts / seconds;
    }
  }

  private record Host(Api api, String drive, String volser) {
    long mountUntil(long end, Kind kind) {
      long mounts = 0;
      for (; System.nanoTime() < end; mounts++) {
        api.mount(drive, kind.body.formatted(volser)).json(200);
        api.post("/drives/" + drive + "/unload");
      }
      return mounts;
    }
  }

  private final List<Host> hosts = new ArrayList<>();

  /** Gives a node that has {@link #POLICY} some hosts, each with a volume. */
  MountLoad add(RunningSite node, int count) {
    for (int drive = 0; drive < count; drive++) {
      Host host = new Host(node.api, "0A%02X".formatted(drive), "M" + hosts.size());
      node.api.importImage("volser=" + host.volser, Tapes.ABC);
      hosts.add(host);
    }
    return this;
  }

  Round run(Kind kind) {
    long start = System.nanoTime();
    List<CompletableFuture<Long>> running =
        hosts.stream()
            .map(
                host ->
                    CompletableFuture.supplyAsync(
                        () -> host.mountUntil(start + ROUND.toNanos(), kind),
                        work -> new Thread(work).start()))
            .toList();
    long mounts = running.stream().mapToLong(CompletableFuture::join).sum();
    return new Round(mounts, (System.nanoTime() - start) / 1e9);
  }
}
