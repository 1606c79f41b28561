package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Samples what a site's cache and spool take on disk, with the files that the server has deleted
 * and still has open.
 */
final class CacheWatcher implements AutoCloseable {
  private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
  private final AtomicLong peak = new AtomicLong();
  private final Path home;
  private final Path descriptors;
  private final Future<?> sampling;

  CacheWatcher(RunningSite site) {
    home = site.home;
    descriptors = Path.of("/proc/" + site.pid() + "/fd");
    sampling = timer.scheduleWithFixedDelay(this::sample, 0, 10, TimeUnit.MILLISECONDS);
  }

  /** A listing takes time, so only what two in a row both show was there at one moment. */
  private void sample() {
    Map<String, Long> first = sizes();
    Map<String, Long> second = sizes();
    first.replaceAll((file, size) -> Math.min(size, second.getOrDefault(file, 0L)));
    peak.accumulateAndGet(first.values().stream().mapToLong(size -> size).sum(), Math::max);
  }

  private Map<String, Long> sizes() {
    Map<String, Long> sizes = new HashMap<>();
    add(home.resolve("cache").toFile(), sizes);
    add(home.resolve("spool").toFile(), sizes);
    for (File open : children(descriptors.toFile())) {
      try {
        String target = Files.readSymbolicLink(open.toPath()).toString();
        if (target.startsWith(home.resolve("cache").toString()) && target.endsWith(" (deleted)")) {
          sizes.put(target.replace(" (deleted)", ""), open.length());
        }
      } catch (IOException closedSinceTheListing) {
        continue;
      }
    }
    return sizes;
  }

  private static void add(File folder, Map<String, Long> sizes) {
    for (File each : children(folder)) {
      if (each.isDirectory()) {
        add(each, sizes);
      } else {
        sizes.put(each.toString(), each.length());
      }
    }
  }

  private static File[] children(File folder) {
    File[] children = folder.listFiles();
    return children == null ? new File[0] : children;
  }

  /** The most bytes that it has seen. */
  long peak() {
    assertThat(sampling).as("the sampling").isNotDone();
    return peak.get();
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }
}
