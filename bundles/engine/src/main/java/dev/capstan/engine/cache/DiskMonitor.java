package dev.capstan.engine.cache;

import dev.capstan.api.Health;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Sizes;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.tape.volume.PieceFolder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The real free space under the cache, the catalog and the spool, as it was last measured.
 * Thread-safe.
 */
public final class DiskMonitor {
  private static final long MAX_RESERVE = 512 << 20;

  private final Path home;
  private final Path cacheFolder;
  private final PieceFolder.Disk disk;
  private volatile List<SiteStatus.Disk> latest = List.of();

  public DiskMonitor(Path home, Path cacheFolder, PieceFolder.Disk disk) {
    this.home = home;
    this.cacheFolder = cacheFolder;
    this.disk = disk;
    measure();
  }

  public void measure() {
    Path spool = new SpoolFolder(home).path();
    latest =
        Stream.of(
                measureCache(),
                measure("catalog", home.resolve("catalog")),
                measure("spool", Files.exists(spool) ? spool : home))
            .flatMap(Optional::stream)
            .toList();
  }

  Optional<SiteStatus.Disk> measureCache() {
    return measure("cache", cacheFolder);
  }

  private Optional<SiteStatus.Disk> measure(String name, Path folder) {
    return Optional.of(disk.capacity(folder))
        .filter(found -> found.size() > 0)
        .map(
            found ->
                new SiteStatus.Disk(
                    name,
                    folder.toString(),
                    found.size(),
                    found.free(),
                    Math.min(found.size() / 20, MAX_RESERVE)));
  }

  public List<SiteStatus.Disk> list() {
    return latest;
  }

  public static Health.Level levelOf(SiteStatus.Disk disk) {
    return disk.free() < disk.reserve() / 4
        ? Health.Level.CRITICAL
        : disk.free() < disk.reserve() ? Health.Level.WARNING : Health.Level.OK;
  }

  public static String describe(SiteStatus.Disk disk) {
    return "the disk of the "
        + disk.name()
        + " ("
        + disk.path()
        + ") has "
        + Sizes.format(disk.free())
        + " of "
        + Sizes.format(disk.size())
        + " free";
  }
}
