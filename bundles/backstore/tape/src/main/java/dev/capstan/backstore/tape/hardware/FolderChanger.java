package dev.capstan.backstore.tape.hardware;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.spi.CartridgeDrive;
import dev.capstan.api.spi.Changer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A folder of cartridge images. Its {@code mail} folder stands for the mail slots. */
public record FolderChanger(Path root, long capacity, int drives, Set<String> apart)
    implements Changer {
  @Override
  public Description describe() {
    return new Description(
        "the cartridge images in " + root,
        IntStream.range(0, drives).mapToObj(number -> "drive" + number).toList(),
        OptionalLong.of(capacity),
        apart);
  }

  private static Set<String> images(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      return Set.of();
    }
    try (Stream<Path> all = Files.list(folder)) {
      return all.filter(Files::isDirectory)
          .map(image -> image.getFileName().toString())
          .filter(name -> name.matches(BARCODE))
          .collect(Collectors.toCollection(TreeSet::new));
    }
  }

  @Override
  public Contents inventory() throws IOException {
    return new Contents(images(root), images(root.resolve("mail")));
  }

  @Override
  public CartridgeDrive load(String barcode, int drive) throws IOException {
    return new FolderDrive(root.resolve(barcode), capacity);
  }

  @Override
  public void unload(int drive) {
    // An image never leaves its place.
  }

  @Override
  public void eject(String barcode) throws IOException {
    Files.move(
        root.resolve(barcode), Files.createDirectories(root.resolve("mail")).resolve(barcode));
  }

  @Override
  public void enter(String barcode) throws IOException {
    Files.move(root.resolve("mail").resolve(barcode), root.resolve(barcode));
  }

  @Override
  public void create(String barcode) throws IOException {
    Path existing = root;
    while (!Files.exists(existing)) {
      existing = requireNonNull(existing.getParent());
    }
    Files.createDirectories(root.resolve(barcode));
    for (Path folder = root;
        folder != null && folder.startsWith(existing);
        folder = folder.getParent()) {
      FolderDrive.sync(folder);
    }
  }
}
