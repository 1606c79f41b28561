package dev.capstan.proof;

import dev.capstan.api.Volser;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.stream.Collectors;

/** What every client of a site has done and seen. Thread-safe. */
final class RaceLog {
  final Versions versions = new Versions();
  final Map<Volser, VolumeHistory> histories = new TreeMap<>();

  /** The versions of the policy that an edit has replaced. */
  final Set<String> replacedPolicies = ConcurrentHashMap.newKeySet();

  /** How often each kind of request has succeeded. */
  final Map<String, Integer> successes = new ConcurrentSkipListMap<>();

  private final long origin = System.nanoTime();

  RaceLog() {
    ThreeNodes.VOLSERS.forEach(volser -> histories.put(volser, new VolumeHistory(volser)));
  }

  /** The histories of the volumes that a failure names, or else of all. */
  String historiesFor(String failure) {
    List<Volser> named =
        histories.keySet().stream().filter(volser -> failure.contains(volser.value())).toList();
    return (named.isEmpty() ? ThreeNodes.VOLSERS : named)
        .stream()
            .map(volser -> histories.get(volser).describe(origin))
            .collect(Collectors.joining());
  }
}
