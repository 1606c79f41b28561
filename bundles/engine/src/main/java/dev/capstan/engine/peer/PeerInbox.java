package dev.capstan.engine.peer;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Peers;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Ownership;
import dev.capstan.engine.backstore.BackstoreFiles;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.catalog.BackstoreTable;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.node.SpoolFolder;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.recovery.CopyAdopter;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.SegmentLifeCycle;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.volume.CopySummary;
import dev.capstan.tape.volume.SegmentIds;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Takes what one peer sends: into the spool, where a cut link leaves it to be resumed, and from
 * there into a backstore.
 */
record PeerInbox(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    SpoolFolder spool,
    Backstores backstores,
    String name)
    implements Peers.Inbox {
  @FunctionalInterface
  private interface Work<T> {
    T run() throws IOException;
  }

  private <T> T attempt(Work<T> work) {
    try {
      return work.run();
    } catch (DamagedImageException e) {
      throw new CapstanException(Reason.BAD_IMAGE, "what arrived is " + e.getMessage(), e);
    } catch (BackstoreException e) {
      throw new CapstanException(
          switch (e.failure()) {
            case MISSING -> Reason.NOT_FOUND;
            case DAMAGED -> Reason.DAMAGED;
            case FULL -> Reason.NO_SPACE;
            case DENIED -> Reason.CONFLICT;
            default -> Reason.UNAVAILABLE;
          },
          "the receiver's backstore " + name + ": " + e.getMessage(),
          e);
    } catch (IOException e) {
      throw new CapstanException(Reason.UNAVAILABLE, "the receiver failed: " + e.getMessage(), e);
    }
  }

  private void checkOpen(Tables tables) {
    tables.site().checkNotBehind();
    if (tables.backstores().modeOf(name) != BackstoreTable.AccessMode.INBOX) {
      throw new CapstanException(
          Reason.CONFLICT,
          "the receiver has taken these volumes over; stop writing here, and run tape:site-yield to take its changes");
    }
  }

  private void checkWelcome(Tables tables, CopyId id) {
    checkOpen(tables);
    String owner = tables.volumes().stateOf(id.volser()).owner();
    if (id.kind().isVolume()
        && (CopyAdopter.isOwn(tables, id.volser())
            || (owner != null && !owner.equals(name))
            || (owner == null && tables.generations().draftOf(id.volser()).isPresent()))) {
      throw new CapstanException(
          Reason.CONFLICT,
          "the receiver has a " + id.volser() + " of its own; give the two sites different ranges");
    }
  }

  @Override
  public Optional<Ownership> mark() {
    Optional<String> text =
        catalog.read(tables -> tables.backstores().find(name)).map(BackstoreTable.Known::peerMark);
    return text.map(found -> attempt(() -> Ownership.parse(found, "the mark of " + name)));
  }

  @Override
  public void setMark(@Nullable Ownership mark) {
    catalog.change(
        tables -> {
          checkOpen(tables);
          if (mark != null
              && tables.backstores().find(name).map(BackstoreTable.Known::peerMark).isPresent()) {
            throw new CapstanException(
                Reason.CONFLICT, "the receiver's backstore " + name + " is claimed already");
          }
          tables.backstores().setPeerMark(name, mark == null ? null : mark.text());
        });
  }

  /** By generation, so that a later attempt can go on where an earlier one stopped. */
  private Path part(CopyId id) throws IOException {
    return spool.resumable(name + "." + id.generation());
  }

  @Override
  public Peers.Partial partial(CopyId id) {
    catalog.change(tables -> checkWelcome(tables, id));
    return attempt(
        () -> {
          try (CheckedInputStream in =
              new CheckedInputStream(Files.newInputStream(part(id)), new CRC32C())) {
            return new Peers.Partial(
                in.transferTo(OutputStream.nullOutputStream()), (int) in.getChecksum().getValue());
          } catch (NoSuchFileException none) {
            return new Peers.Partial(0, 0);
          }
        });
  }

  @Override
  public void append(CopyId id, long offset, InputStream bytes) {
    catalog.change(tables -> checkWelcome(tables, id));
    attempt(
        () -> {
          try (FileChannel file =
              FileChannel.open(part(id), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            if (offset > file.size()) {
              throw new IOException("it has only " + file.size() + " bytes of that copy");
            }
            return bytes.transferTo(
                Channels.newOutputStream(file.truncate(offset).position(offset)));
          }
        });
  }

  @Override
  public void commit(CopyId id, Peers.Partial whole) {
    if (catalog.read(tables -> tables.journals().received(name, id)).isPresent()) {
      return;
    }
    attempt(
        () -> {
          if (!partial(id).equals(whole)) {
            Files.deleteIfExists(part(id));
            throw new IOException("what arrived is not what was sent");
          }
          BackstoreFiles files = backstores.files();
          // It stays marked for deletion until it has been adopted.
          Backstore.Listed stored =
              files.receive(
                  name, id, part(id), (tables, kept) -> tables.discards().begin(name, id));
          try {
            adopt(new CopyAdopter(catalog, currentPolicy, files, name, true), stored);
          } catch (IOException | RuntimeException e) {
            catalog.change(tables -> tables.discards().abandon(id));
            throw e;
          }
          return Files.deleteIfExists(part(id));
        });
  }

  private void adopt(CopyAdopter adopter, Backstore.Listed stored) throws IOException {
    CopyId id = stored.id();
    Optional<BackstoreFiles.Described> volume =
        id.kind().isVolume() ? describe(adopter, stored) : Optional.empty();
    if (id.kind() == CopyId.Kind.JOURNAL) {
      // Its entries for this site's own volumes would be passed over, and never sent again.
      Optional<Volser> kept = adopter.notYetYielded(stored);
      if (kept.isPresent()) {
        Files.deleteIfExists(part(id));
        throw new CapstanException(
            Reason.CONFLICT,
            "the receiver still has " + kept.get() + " as its own; run tape:site-yield there");
      }
      adopter.journal(
          stored,
          (tables, volser) -> {
            if (name.equals(tables.volumes().stateOf(volser).owner())) {
              adopter.settle(tables, volser);
            }
          });
    }
    catalog.change(
        id.volser(),
        tables -> {
          checkWelcome(tables, id);
          tables.discards().forget(id);
          tables.journals().receive(name, stored);
          volume.ifPresent(
              copy -> {
                Volser written = copy.summary().identity().volser();
                checkWelcome(tables, new CopyId(written, id.generation(), id.attempt()));
                if (!SegmentIds.isNumbered(id.generation())) {
                  checkHasSegments(tables, copy.summary());
                }
                adopter.add(tables, copy, tables.now());
                adopter.lend(tables, id.volser());
                Stream.of(written, id.volser())
                    .filter(volser -> !SegmentIds.isNumbered(id.generation()))
                    .distinct()
                    .forEach(volser -> adopter.settle(tables, volser));
              });
        });
  }

  /**
   * A generation's end is taken only after the rest, so that it never replaces a whole one with a
   * gap.
   */
  private static void checkHasSegments(Tables tables, CopySummary last) {
    tables.segments().unknown(last.before()).stream()
        .findFirst()
        .ifPresent(
            missing -> {
              throw new CapstanException(
                  Reason.CONFLICT,
                  "the receiver has yet to get segment "
                      + missing
                      + " of "
                      + last.identity().volser()
                      + ", and takes the volume's end after that");
            });
  }

  /** Empty for the copy of no volume with which a backstore is tested. */
  private static Optional<BackstoreFiles.Described> describe(
      CopyAdopter adopter, Backstore.Listed stored) throws IOException {
    if (!adopter.files().isVolume(adopter.backstore(), stored)) {
      return Optional.empty();
    }
    BackstoreFiles.Described copy = adopter.describe(stored);
    adopter.files().verify(adopter.backstore(), copy);
    return Optional.of(copy);
  }

  @Override
  public void read(CopyId id, long offset, long length, OutputStream out) {
    Backstore.Listed stored =
        catalog
            .read(tables -> tables.journals().received(name, id))
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.NOT_FOUND, "the receiver has no copy " + id.path()));
    attempt(
        () ->
            backstores.reading(
                name,
                100 * Math.min(length, stored.size()),
                plugin -> {
                  try (InputStream in =
                      backstores
                          .source(plugin, stored.locator())
                          .from(offset, Math.min(length, stored.size()))) {
                    return in.transferTo(out);
                  }
                }));
  }

  @Override
  public void list(Consumer<Backstore.Listed> each) {
    catalog.scan(
        tables -> {
          tables.journals().allReceived(name).forEachRemaining(each);
          return true;
        });
  }

  @Override
  public void release(CopyId id) {
    catalog.change(
        id.generation(),
        tables -> {
          tables.lock(id.volser());
          if (tables.journals().received(name, id).isEmpty()) {
            return;
          }
          checkOpen(tables);
          tables.journals().forgetReceived(name, id);
          boolean adopted =
              tables.copies().of(id.generation()).stream()
                  .anyMatch(copy -> copy.stored() != null && copy.stored().id().equals(id));
          if (!adopted) {
            tables.discards().add(name, id);
            return;
          }
          GenerationRow generation = tables.generations().get(id.generation());
          if (generation.state() == GenerationRow.State.SEGMENT) {
            SegmentLifeCycle.in(tables).hold(generation.id(), generation.id());
          } else if (generation.isHeld()) {
            GenerationLifeCycle.in(tables)
                .setAside(
                    generation.id(),
                    generation.volser(),
                    generation.state() == GenerationRow.State.SCRATCHED);
          }
        });
  }
}
