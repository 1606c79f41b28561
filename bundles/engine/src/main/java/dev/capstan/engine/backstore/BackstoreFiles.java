package dev.capstan.engine.backstore;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Receipt;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.PluginFault;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.task.TransferProgress;
import dev.capstan.tape.cipher.Envelope;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.volume.CopyCheck;
import dev.capstan.tape.volume.CopySummary;
import dev.capstan.tape.volume.VolumeImageReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

/**
 * Keeps files that are no volume of this site's in backstores: journals, backups, and what peers
 * send.
 */
public record BackstoreFiles(Catalog catalog, CurrentPolicy currentPolicy, Backstores backstores) {
  private static final Volser SITE = new Volser("SITE");

  private record FileContent(Path file, long size) implements Content {
    @Override
    public String group() {
      return Policy.DEFAULT;
    }

    @Override
    public InputStream open() throws IOException {
      return Files.newInputStream(file);
    }
  }

  /** Reads a record. */
  @FunctionalInterface
  public interface Reading<T> {
    T from(InputStream in) throws IOException;
  }

  /** The order of a record among those of its kind, which its name tells. */
  public record Stamp(long major, long minor) implements Comparable<Stamp> {
    public static Stamp of(CopyId id) {
      return new Stamp(
          id.generation().value().getMostSignificantBits(),
          id.generation().value().getLeastSignificantBits());
    }

    public CopyId fresh(CopyId.Kind kind) {
      return CopyId.fresh(SITE, new GenerationId(new UUID(major, minor)), kind);
    }

    @Override
    public int compareTo(Stamp other) {
      return Comparator.comparingLong(Stamp::major)
          .thenComparingLong(Stamp::minor)
          .compare(this, other);
    }
  }

  /**
   * Stores one of the site's own, encrypted if any group is. {@code confirm} runs in the
   * transaction that keeps it.
   */
  public Backstore.Listed store(
      String backstore, CopyId id, Path file, BiConsumer<Tables, Backstore.Listed> confirm)
      throws IOException {
    Content plain = new FileContent(file, Files.size(file));
    Content content =
        currentPolicy
            .get()
            .keystore()
            .map(name -> backstores.keyring().newKey(name).encrypt(plain))
            .orElse(plain);
    return store(backstore, id, content, CallPurpose.JOURNALING, confirm);
  }

  /** Likewise for a peer's bytes, as they are. */
  public Backstore.Listed receive(
      String inbox, CopyId id, Path file, BiConsumer<Tables, Backstore.Listed> confirm)
      throws IOException {
    return store(
        inbox, id, new FileContent(file, Files.size(file)), CallPurpose.RECEIVING, confirm);
  }

  private Backstore.Listed store(
      String backstore,
      CopyId id,
      Content content,
      CallPurpose purpose,
      BiConsumer<Tables, Backstore.Listed> confirm)
      throws IOException {
    TransferProgress transfer = new TransferProgress();
    MeteredContent metered =
        new MeteredContent(
            content,
            Optional.empty(),
            transfer,
            new BackstoreQuota(backstore, catalog, currentPolicy, () -> BackstoreLimits.NONE));
    catalog.change(tables -> tables.discards().begin(backstore, id));
    Locator locator =
        backstores.call(
            backstore,
            () ->
                backstores
                    .limits(purpose, backstore, metered.size())
                    .watching(transfer::moved)
                    .cleaningUp(() -> catalog.change(tables -> tables.discards().abandon(id))),
            plugin -> {
              Receipt receipt = backstores.store(plugin, id, metered);
              if (!metered.isProvenBy(receipt)) {
                try (CheckedInputStream back =
                    new CheckedInputStream(
                        transfer.counting(
                            backstores
                                .source(plugin, receipt.locator())
                                .from(0, metered.size() + 1)),
                        new CRC32C())) {
                  if (back.transferTo(OutputStream.nullOutputStream()) != metered.size()
                      || !metered.isProvenBy(
                          new Receipt(receipt.locator(), (int) back.getChecksum().getValue()))) {
                    throw new PluginFault(
                        "a new file read back otherwise than it was written; check the store's disks");
                  }
                } catch (BackstoreException e) {
                  if (e.failure() != BackstoreException.Failure.RETRIEVING) {
                    throw e;
                  }
                }
              }
              return receipt.locator();
            });
    Backstore.Listed stored = new Backstore.Listed(id, locator, metered.size());
    catalog.change(
        tables -> {
          tables.discards().forget(id);
          confirm.accept(tables, stored);
        });
    return stored;
  }

  /** Reads its plain bytes. */
  public <T> T read(String backstore, Backstore.Listed record, Reading<T> reading)
      throws IOException {
    return backstores.reading(
        backstore,
        20 * record.size(),
        plugin -> {
          Keystore.Wrapped key =
              Envelope.keyOf(backstores.source(plugin, record.locator())).orElse(null);
          try (InputStream in =
              backstores.read(
                  plugin,
                  new CopyRow.Stored(record.id(), record.locator(), record.size(), key),
                  0,
                  record.size())) {
            return reading.from(in);
          }
        });
  }

  /**
   * What a volume's copy says of itself. {@code rewrapped} is tried before the key in its header.
   */
  public Described describe(
      String backstore, Backstore.Listed copy, Optional<Keystore.Wrapped> rewrapped)
      throws IOException {
    return backstores.reading(
        backstore,
        0,
        plugin -> {
          Optional<Keystore.Wrapped> key =
              copy.id().kind() != CopyId.Kind.ENCRYPTED
                  ? Optional.empty()
                  : rewrapped.isPresent()
                      ? rewrapped
                      : Envelope.keyOf(backstores.source(plugin, copy.locator()));
          CopyRow.Stored stored =
              new CopyRow.Stored(copy.id(), copy.locator(), copy.size(), key.orElse(null));
          CopySummary summary =
              CopySummary.read(
                  (from, most) -> backstores.read(plugin, stored, from, most), stored.plainBytes());
          if (!summary.identity().generation().equals(copy.id().generation())) {
            throw new DamagedImageException(0, "it contains another generation than its name says");
          }
          return new Described(stored, summary);
        });
  }

  /** Whether it starts as a volume's copy does. */
  public boolean isVolume(String backstore, Backstore.Listed copy) throws IOException {
    return backstores.reading(
        backstore,
        0,
        plugin -> {
          try (InputStream in = backstores.source(plugin, copy.locator()).from(0, 64)) {
            byte[] start = in.readAllBytes();
            return VolumeImageReader.recognises(start) || Envelope.recognises(start);
          }
        });
  }

  /** A copy, and what it says of itself. */
  public record Described(CopyRow.Stored stored, CopySummary summary) {}

  /** Reads a copy through. */
  public void verify(String backstore, Described copy) throws IOException {
    backstores.reading(
        backstore,
        copy.stored().bytes(),
        plugin -> {
          try (InputStream in =
              backstores.read(plugin, copy.stored(), 0, copy.stored().plainBytes())) {
            new CopyCheck(copy.stored().id().generation(), copy.summary().facts().digest())
                .verify(in);
            return true;
          }
        });
  }

  /** Those of one kind, the newest first. */
  public List<Backstore.Listed> list(String backstore, CopyId.Kind kind) throws IOException {
    List<Backstore.Listed> found = Collections.synchronizedList(new ArrayList<>());
    backstores.list(
        backstore,
        each -> {
          if (each.id().kind() == kind) {
            found.add(each);
          }
        });
    return found.stream()
        .sorted(Comparator.comparing((Backstore.Listed each) -> Stamp.of(each.id())).reversed())
        .toList();
  }
}
