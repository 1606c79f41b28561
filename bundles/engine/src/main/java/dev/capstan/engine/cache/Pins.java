package dev.capstan.engine.cache;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.GenerationId;
import dev.capstan.engine.task.Waiting;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Who is using which generation, and which of its former files they may still read. Its monitor is
 * never kept over a transaction or a deletion. Thread-safe.
 */
final class Pins {
  private static final class Users {
    private final List<String> formerFiles = new ArrayList<>();
    private int all;
    private int mounts;
  }

  private final Map<GenerationId, Users> users = new HashMap<>();
  private final Set<GenerationId> leaving = new HashSet<>();

  /** While every file is pinned, those that would have been deleted. */
  private @Nullable List<String> deferred;

  /** Counts the times that files became former ones. */
  private long replacements;

  /** Waits while the generation is being taken out, which is one transaction. */
  synchronized void pin(GenerationId id, boolean mount) {
    awaitNotLeaving(id);
    Users those = users.computeIfAbsent(id, key -> new Users());
    those.all++;
    those.mounts += mount ? 1 : 0;
  }

  private synchronized void awaitNotLeaving(GenerationId id) {
    boolean interrupted = false;
    while (leaving.contains(id)) {
      try {
        wait();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** Returns the files that it kept. */
  synchronized List<String> unpin(GenerationId id, boolean mount) {
    notifyAll();
    Users those = requireNonNull(users.get(id));
    those.mounts -= mount ? 1 : 0;
    if (--those.all > 0) {
      return List.of();
    }
    users.remove(id);
    return those.formerFiles;
  }

  /** For a pinned generation, before the change of its files is committed. */
  synchronized void keepFormerFiles(GenerationId id, List<String> files) {
    if (requireNonNull(users.get(id)).formerFiles.addAll(files)) {
      replacements++;
    }
  }

  /** Runs a removal, and lets nobody pin the generation meanwhile. Empty if it is pinned. */
  <T> Optional<T> unlessPinned(GenerationId id, Supplier<T> removal) {
    synchronized (this) {
      awaitNotLeaving(id);
      if (users.containsKey(id)) {
        return Optional.empty();
      }
      leaving.add(id);
    }
    try {
      return Optional.of(removal.get());
    } finally {
      synchronized (this) {
        leaving.remove(id);
        notifyAll();
      }
    }
  }

  synchronized boolean awaitUnpinned(GenerationId id, Duration timeout) {
    for (long start = System.nanoTime();
        users.containsKey(id) && System.nanoTime() - start < timeout.toNanos(); ) {
      new Waiting().on(this);
    }
    return !users.containsKey(id);
  }

  /** Empty while every file is pinned. */
  synchronized Optional<Set<GenerationId>> pinned() {
    return deferred == null ? Optional.of(Set.copyOf(users.keySet())) : Optional.empty();
  }

  synchronized List<GenerationId> mounted() {
    return users.entrySet().stream()
        .filter(each -> each.getValue().mounts > 0)
        .map(Map.Entry::getKey)
        .toList();
  }

  synchronized void pinAll() {
    deferred = new ArrayList<>();
  }

  /** Returns the files that it kept. */
  synchronized List<String> unpinAll() {
    List<String> due = requireNonNullElse(deferred, List.of());
    deferred = null;
    return due;
  }

  /** Those of these files that nobody reads, and that the catalog finds {@code unused}. */
  List<String> deletable(List<String> candidates, UnaryOperator<List<String>> unused) {
    while (true) {
      long before;
      List<String> unread;
      synchronized (this) {
        before = replacements;
        unread =
            candidates.stream()
                .filter(
                    file ->
                        users.values().stream().noneMatch(each -> each.formerFiles.contains(file)))
                .toList();
      }
      List<String> found = unused.apply(unread);
      synchronized (this) {
        if (deferred != null) {
          deferred.addAll(candidates);
          return List.of();
        }
        if (replacements == before) {
          return found;
        }
      }
    }
  }
}
