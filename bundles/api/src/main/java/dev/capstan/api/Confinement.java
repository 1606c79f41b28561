package dev.capstan.api;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * What a token or a key may touch. An empty list confines nothing.
 *
 * @param names every name on a volume must match one of them
 */
@ConsumerType
public record Confinement(List<String> pools, List<DsnPattern> names, boolean readOnly) {
  public static final Confinement NONE = new Confinement(List.of(), List.of(), false);

  /** From lists with commas between their items. */
  public static Confinement parse(String pools, String names, boolean readOnly) {
    if (!pools.matches("[\\w.,\\h-]{0,1000}") || names.length() > 1000) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "give pools and patterns with commas between them, in up to 1,000 characters each");
    }
    return new Confinement(
        items(pools.toLowerCase(Locale.ROOT)).toList(),
        items(names).map(DsnPattern::new).toList(),
        readOnly);
  }

  private static Stream<String> items(String list) {
    return Stream.of(list.split(",")).map(String::strip).filter(item -> !item.isEmpty());
  }

  /** Whether some volumes are out of its reach. */
  public boolean narrows() {
    return !pools.isEmpty() || !names.isEmpty();
  }

  public boolean coversPool(@Nullable String pool) {
    return pools.isEmpty() || (pool != null && pools.contains(pool));
  }

  public boolean coversName(@Nullable String dsn) {
    return names.isEmpty()
        || (dsn != null && names.stream().anyMatch(pattern -> pattern.matches(dsn)));
  }

  /** Where names are confined, a volume that has none is out of reach. */
  public boolean covers(Volume volume) {
    List<String> carried =
        Stream.concat(
                Stream.ofNullable(volume.name()).map(VolumeName::dsn),
                volume.datasets().stream().map(DataSet::dsn))
            .toList();
    return coversPool(volume.pool())
        && (names.isEmpty() || (!carried.isEmpty() && carried.stream().allMatch(this::coversName)));
  }

  /** Throws {@code FORBIDDEN} unless {@code covered}. */
  public void check(boolean covered, Object what) {
    if (!covered) {
      throw new CapstanException(
          CapstanException.Reason.FORBIDDEN,
          what
              + " is out of reach: this key or token is confined to "
              + this
              + "; ask an administrator for another");
    }
  }

  @Override
  public String toString() {
    return equals(NONE)
        ? "nothing"
        : Stream.of(
                pools.isEmpty() ? "" : "pools " + pools,
                names.isEmpty() ? "" : "names " + names,
                readOnly ? "reading" : "")
            .filter(part -> !part.isEmpty())
            .collect(joining(", "));
  }
}
