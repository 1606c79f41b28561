package dev.capstan.host.rmt;

import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The devices that are being closed for clients that have gone. Such a client does not wait for its
 * close, so the next command of its script must: it would find the drive busy, or the name still on
 * the older volume. Thread-safe.
 */
final class PendingCloses {
  private record PendingClose(String key, CompletableFuture<Boolean> done) {}

  private final Set<PendingClose> running = ConcurrentHashMap.newKeySet();

  /** All volumes of a set count as one, since a later one is found by its first. */
  private static String key(String device) {
    return device.toUpperCase(Locale.ROOT).replaceFirst("^(DSN/[^/]*)/.*", "$1");
  }

  void run(String device, Runnable close) {
    PendingClose closing = new PendingClose(key(device), new CompletableFuture<>());
    running.add(closing);
    try {
      close.run();
    } finally {
      running.remove(closing);
      closing.done().complete(true);
    }
  }

  void await(String device) {
    String wanted = key(device);
    running.stream()
        .filter(closing -> closing.key().equals(wanted))
        .forEach(closing -> closing.done().join());
  }
}
