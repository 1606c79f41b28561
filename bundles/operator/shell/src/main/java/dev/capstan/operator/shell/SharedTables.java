package dev.capstan.operator.shell;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Sizes;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volume;
import dev.capstan.support.text.Table;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The tables that more than one command prints. */
final class SharedTables {
  private SharedTables() {}

  static Table drives(List<DriveStatus> drives) {
    Table table =
        new Table(
            "DRIVE", "MODEL", "STATE", "DISPLAY", "VOLSER", ">FILE", ">BLOCK", "HOST", "NOTE");
    for (DriveStatus drive : drives) {
      TapePosition at = drive.position();
      table.row(
          drive.address(),
          drive.model(),
          drive.state(),
          drive.display(),
          drive.volser(),
          at == null ? null : at.file(),
          at == null ? null : at.block(),
          drive.host(),
          requireNonNullElse(drive.detail(), drive.writeProtected() ? "write-protected" : ""));
    }
    return table;
  }

  static String cache(SiteStatus.Cache cache) {
    return Sizes.format(cache.used())
        + " of "
        + Sizes.format(cache.size())
        + " in "
        + cache.volumes()
        + " volume(s); "
        + Sizes.format(cache.uncopied())
        + " not yet copied";
  }

  static String cachedPart(Volume volume) {
    return Sizes.format(volume.cachedBytes()) + " of " + Sizes.format(volume.storedBytes());
  }

  /** Yes, no, or how much. */
  static Object cached(Volume volume) {
    return volume.cached() || volume.cachedBytes() == 0 ? volume.cached() : cachedPart(volume);
  }

  static List<String> copies(Volume volume) {
    return volume.copies().stream()
        .map(
            copy ->
                copy.backstore()
                    + (copy.state() == Volume.CopyState.STORED ? "" : " (" + state(copy) + ")"))
        .toList();
  }

  /** The item with this name, or all of them if the name is null. */
  static <T> List<T> named(
      List<T> all, Function<T, String> nameOf, @Nullable String name, String kind) {
    List<T> found =
        all.stream()
            .filter(item -> name == null || nameOf.apply(item).equalsIgnoreCase(name))
            .toList();
    if (found.isEmpty() && name != null) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND,
          "there is no "
              + kind
              + " '"
              + name
              + "'; there are: "
              + all.stream().map(nameOf).collect(joining(", ")));
    }
    return found;
  }

  /** A backstore that has some segments, and is to get no more, is not waiting for anything. */
  static String state(Volume.Copy copy) {
    return copy.state() == Volume.CopyState.PENDING && copy.locator() != null
        ? "partial"
        : Table.text(copy.state());
  }
}
