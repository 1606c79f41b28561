package dev.capstan.engine.node;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.VolserFilter;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.tape.OutputFile;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.slf4j.LoggerFactory;

/** Makes one engine the only user of a home, and ties the home to its catalog. */
public final class HomeLock implements Closeable {
  private static final String ID = "site.id";

  /** The catalog's count of changes, as this home last saw it. */
  private static final String STAMP = "site.stamp";

  private final Path home;
  private final FileChannel channel;
  private long stamped;

  public HomeLock(Path home) throws IOException {
    this.home = home;
    channel =
        FileChannel.open(
            home.resolve("site.lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    if (!tryLock(channel)) {
      channel.close();
      throw new CapstanException(
          Reason.BUSY, "another server is running on " + home + "; stop it first");
    }
  }

  private static boolean tryLock(FileChannel channel) throws IOException {
    try {
      return channel.tryLock() != null;
    } catch (OverlappingFileLockException inThisProcess) {
      return false;
    }
  }

  private Optional<String> read(String file) throws IOException {
    return Files.exists(home.resolve(file))
        ? Optional.of(Files.readString(home.resolve(file), ISO_8859_1).strip())
        : Optional.empty();
  }

  /**
   * A catalog that is missing, or older than this home has seen, is marked as behind. Another
   * site's is refused.
   */
  public UUID siteId(Catalog catalog) throws IOException {
    Optional<String> text = read(ID);
    if (text.filter(id -> !id.matches("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}"))
        .isPresent()) {
      throw refusal(
          home.resolve(ID)
              + " is damaged; restore it, or copy the site's id from the mark of one of its backstores");
    }
    Optional<UUID> theirs = catalog.read(tables -> tables.site().id());
    // A home that joins a complex takes its id, unless that would strand the home's own volumes.
    boolean joining =
        catalog.isShared()
            && Files.exists(home.resolve(Catalog.FILE))
            && NodeLease.numberIn(home).isEmpty();
    if (joining && embeddedHasVolumes()) {
      throw refusal(
          "this home's volumes are in its embedded catalog; take "
              + CatalogSettings.FILE
              + " away, and move them with 'capstan catalog copy'");
    }
    Optional<UUID> ours = text.map(UUID::fromString).filter(id -> !joining);
    if (ours.isPresent() && theirs.isPresent() && !ours.equals(theirs)) {
      throw refusal(
          "the catalog "
              + catalog
              + " is not that of the site "
              + ours.get()
              + "; restore the site's own, or use a new home");
    }
    UUID id =
        catalog.write(
            tables ->
                tables
                    .site()
                    .id()
                    .orElseGet(
                        () -> {
                          UUID created = tables.site().create(ours.orElseGet(UUID::randomUUID));
                          if (ours.isPresent()) {
                            tables.site().setBehind("the catalog was missing");
                          }
                          return created;
                        }));
    stamped =
        ours.isEmpty()
            ? 0
            : read(STAMP)
                .filter(stamp -> stamp.matches("\\d{1,18}"))
                .map(Long::parseLong)
                .orElse(0L);
    if (ours.isEmpty()) {
      recordSite(id);
    }
    stamp(catalog);
    return id;
  }

  private boolean embeddedHasVolumes() {
    try (Catalog own = Catalog.embedded(home.resolve(Catalog.FILE))) {
      return own.read(
          tables -> !tables.volumes().matching(VolserFilter.all(), null, null, 1).isEmpty());
    }
  }

  public boolean isOfAnother(UUID site) throws IOException {
    return read(ID).filter(id -> !id.equals(site.toString())).isPresent();
  }

  /** False also for a home that has never been started. */
  public boolean isOf(UUID site) throws IOException {
    return read(ID).filter(site.toString()::equals).isPresent();
  }

  /**
   * Makes the cache's folder if need be. Any start may have made it or the catalog's, and a power
   * cut must not take them.
   */
  Path durableCacheFolder() throws IOException {
    Path cache = Files.createDirectories(home.resolve("cache"));
    try (FileChannel names = FileChannel.open(home, StandardOpenOption.READ)) {
      names.force(true);
    }
    return cache;
  }

  public void recordSite(UUID id) throws IOException {
    Files.deleteIfExists(home.resolve(STAMP));
    if (isOfAnother(id)) {
      new UsedBackstoresFile(home).forget();
    }
    OutputFile.write(home.resolve(ID), true, out -> out.write((id + "\n").getBytes(US_ASCII)));
  }

  /** Notes how far the catalog has come, and notices if it has gone back. */
  public synchronized void stamp(Catalog catalog) {
    long changes =
        catalog.write(
            tables -> {
              if (tables.site().changes() < stamped) {
                if (tables.site().behind().isEmpty()) {
                  tables.site().setBehind("the catalog is older than the cache and the copies");
                }
                tables.site().advanceTo(0, stamped);
              }
              return tables.site().changes();
            });
    if (changes != stamped) {
      try {
        Files.move(
            Files.writeString(home.resolve(STAMP + ".new"), changes + "\n"),
            home.resolve(STAMP),
            StandardCopyOption.ATOMIC_MOVE);
      } catch (IOException e) {
        LoggerFactory.getLogger(HomeLock.class)
            .warn("{} cannot be written: {}", STAMP, e.toString());
      }
      stamped = changes;
    }
    recordStores(catalog);
  }

  private void recordStores(Catalog catalog) {
    UsedBackstoresFile record = new UsedBackstoresFile(home);
    Optional<List<String>> used =
        catalog.read(
            tables ->
                tables.site().behind().isPresent()
                    ? Optional.empty()
                    : Optional.of(tables.backstores().inUse().stream().sorted().toList()));
    if (used.isPresent() && !used.equals(record.read())) {
      try {
        record.record(used.get());
      } catch (IOException e) {
        LoggerFactory.getLogger(HomeLock.class)
            .warn("The backstores in use cannot be noted: {}", e.toString());
      }
    }
  }

  private static CapstanException refusal(String why) {
    return new CapstanException(Reason.CONFLICT, why + ". Nothing was changed");
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
