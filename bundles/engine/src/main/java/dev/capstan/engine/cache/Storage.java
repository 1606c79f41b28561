package dev.capstan.engine.cache;

import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.copy.CopyReview;
import dev.capstan.engine.event.EventBuffer;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.volume.WriteRestrictions;
import dev.capstan.tape.volume.PieceFolder;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** What nearly every part of the engine works with. */
public record Storage(
    Path home,
    Catalog catalog,
    PieceFolder folder,
    Cache cache,
    CurrentPolicy policy,
    Clock clock,
    EventBuffer events) {
  /** Within the home: files on their way in or out, which no start needs. */
  public static final String SPOOL = "spool";

  public CopyReview review(Tables tables) {
    return new CopyReview(tables, policy.in(tables), clock.instant());
  }

  public WriteRestrictions restrictions(Tables tables, VolumeRow volume) {
    return new WriteRestrictions(tables, volume, clock.instant());
  }

  /**
   * What forbids a host to write a volume. Data in a group that the policy lacks would get no
   * copies.
   */
  public Optional<String> whyNotWritable(Tables tables, VolumeRow volume) {
    return restrictions(tables, volume)
        .onWriting()
        .or(
            () ->
                Optional.ofNullable(volume.generation())
                    .map(id -> tables.generations().get(id).group())
                    .filter(group -> policy.in(tables).findGroup(group).isEmpty())
                    .map(
                        group ->
                            volume.volser()
                                + " is in the group "
                                + group
                                + ", which the policy lacks; add that to site.yaml, or use tape:volume-regroup"));
  }

  /** Whether this node is the one to do some work for the whole complex. */
  public boolean hasDuty(String name) {
    return !catalog.isShared() || catalog.<Boolean>get(tables -> tables.nodes().takeDuty(name));
  }

  /** A new name in the spool, whose file is deleted when it is closed. */
  public Spooled spool() throws IOException {
    return new Spooled(
        Files.createDirectories(home.resolve(SPOOL)).resolve(UUID.randomUUID() + ".tmp"));
  }

  /** A file that is needed for a moment. */
  public record Spooled(Path file) implements Closeable {
    @Override
    public void close() throws IOException {
      for (String ending : List.of("", "-wal", "-shm")) {
        Files.deleteIfExists(file.resolveSibling(file.getFileName() + ending));
      }
    }
  }
}
