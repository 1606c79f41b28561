package dev.capstan.api;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/** Volumes in a folder with a checksummed manifest, for a vault or another site. Thread-safe. */
@ProviderType
public interface Shipments {
  /**
   * What to do with a volser that is private here, with other data. One with the same digest is
   * always passed over.
   */
  enum Duplicates {
    REFUSE,
    SKIP,
    /** Scratches the one that is here, whose data is held. */
    REPLACE;

    public static Duplicates parse(String text) {
      return Stream.of(values())
          .filter(rule -> rule.name().equalsIgnoreCase(text))
          .findFirst()
          .orElseThrow(
              () ->
                  new CapstanException(
                      CapstanException.Reason.INVALID,
                      "'" + text + "' is no rule for duplicates: use refuse, skip or replace"));
    }
  }

  /** A volume, and what was done with it. */
  record Item(Volser volser, Digest digest, long bytes, String outcome) {}

  /**
   * The volumes of a shipment.
   *
   * @param warnings the data sets of which an export has only a part
   */
  record Manifest(String folder, List<Item> items, List<String> warnings) {
    public Manifest(String folder, List<Item> items) {
      this(folder, items, List.of());
    }
  }

  /** The folder must be new or empty. With a cartridge, only the volumes that have a copy on it. */
  default Manifest export(
      Path folder,
      List<VolserFilter> volumes,
      @Nullable String cartridge,
      boolean dryRun,
      Progress progress) {
    return export(folder, volumes, "", cartridge, dryRun, progress);
  }

  /** Likewise, only those of the volumes that match a {@link Selections selection}. */
  Manifest export(
      Path folder,
      List<VolserFilter> volumes,
      String where,
      @Nullable String cartridge,
      boolean dryRun,
      Progress progress);

  /** Checks the manifest and every file before it changes anything. */
  Manifest importFrom(Path folder, Duplicates rule, boolean dryRun, Progress progress);
}
