package dev.capstan.api;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/**
 * Part of a list of volumes, in volser order.
 *
 * @param next what to pass as {@code after} for the rest, or null at the end
 */
@ProviderType
public record Page(List<Volume> items, @Nullable Volser next) {
  /** The most that one page has. */
  public static final int MAX_SIZE = 10_000;
}
