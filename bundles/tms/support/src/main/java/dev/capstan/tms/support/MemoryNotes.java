package dev.capstan.tms.support;

import dev.capstan.api.spi.FeedSource;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a source keeps its notes in when it runs without an engine. */
public final class MemoryNotes implements FeedSource.Notes {
  private final Map<String, String> notes = new HashMap<>();

  @Override
  public synchronized Optional<String> get(String key) {
    return Optional.ofNullable(notes.get(key));
  }

  @Override
  public synchronized boolean replace(
      String key, @Nullable String expected, @Nullable String value) {
    boolean unchanged = Objects.equals(notes.get(key), expected);
    if (unchanged) {
      notes.compute(key, (same, old) -> value);
    }
    return unchanged;
  }
}
