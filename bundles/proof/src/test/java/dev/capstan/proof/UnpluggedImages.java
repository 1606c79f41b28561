package dev.capstan.proof;

import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;

/** Reads copies straight from cartridge images, for the model, while their plug-in is away. */
record UnpluggedImages(ImageStore store, Path folder) implements Backstore {
  private static final int HEADER = 512;

  @Override
  public String location() {
    return folder.toString();
  }

  /** Only its presence is looked at. */
  @Override
  public Optional<Ownership> owner() {
    return Optional.of(new Ownership(new UUID(0, 0), new UUID(0, 0)));
  }

  @Override
  public void list(Consumer<Listed> each) throws BackstoreException {
    store.backstore().list(each);
  }

  @Override
  public InputStream read(Locator at, long offset, long length) throws BackstoreException {
    StackedCopy copy =
        store.list().stream()
            .flatMap(cartridge -> store.contents(cartridge.barcode()).stream())
            .filter(each -> each.id().attempt().toString().equals(at.value()))
            .findFirst()
            .orElseThrow();
    try (InputStream file =
        Files.newInputStream(
            folder.resolve(copy.cartridge()).resolve("%012d".formatted(copy.block())))) {
      file.skipNBytes(HEADER + offset);
      return new ByteArrayInputStream(file.readNBytes((int) Math.min(length, copy.size())));
    } catch (IOException e) {
      throw new BackstoreException(BackstoreException.Failure.DAMAGED, e.toString(), e);
    }
  }

  @Override
  public void claim(Ownership ownership) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void release() {
    throw new UnsupportedOperationException();
  }

  @Override
  public Receipt store(CopyId id, Content content) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void delete(CopyId id) {
    throw new UnsupportedOperationException();
  }
}
