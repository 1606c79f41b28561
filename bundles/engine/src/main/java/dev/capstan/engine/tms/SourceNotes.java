package dev.capstan.engine.tms;

import dev.capstan.api.spi.FeedSource;
import dev.capstan.engine.catalog.Catalog;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The notes of feed sources, among the catalog's own. */
record SourceNotes(Catalog catalog) implements FeedSource.Notes {
  private static final String PREFIX = "SOURCE ";

  @Override
  public Optional<String> get(String key) {
    return catalog.read(tables -> tables.site().note(PREFIX + key));
  }

  @Override
  public boolean replace(String key, @Nullable String expected, @Nullable String value) {
    return catalog.write(tables -> tables.site().replaceNote(PREFIX + key, expected, value));
  }
}
