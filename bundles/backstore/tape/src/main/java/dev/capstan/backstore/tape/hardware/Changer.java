package dev.capstan.backstore.tape.hardware;

import java.io.IOException;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Moves cartridges, known by their barcodes. Thread-safe. */
public interface Changer {
  /** What a barcode may be. */
  String BARCODE = "[A-Z0-9][A-Z0-9_-]{0,31}";

  /** The robot answers, and could not bring this cartridge. */
  final class LoadException extends IOException {
    public LoadException(String message, @Nullable Throwable cause) {
      super(message, cause);
    }
  }

  /** For an operator. It also tells whether two backstores have the same changer. */
  String location();

  int drives();

  /** The bytes that each cartridge takes, where cartridges are only images. */
  default OptionalLong imageCapacity() {
    return OptionalLong.empty();
  }

  /** The cartridges in its slots and drives, but not its mail slots. */
  Set<String> inventory() throws IOException;

  /** Puts away what is in that drive, and loads this cartridge. */
  CartridgeDrive load(String barcode, int drive) throws IOException;

  void unload(int drive) throws IOException;

  /** Moves a cartridge to a mail slot. */
  void eject(String barcode) throws IOException;

  /** Moves a cartridge from a mail slot into the library. */
  void enter(String barcode) throws IOException;

  Set<String> mail() throws IOException;

  /** Makes a blank cartridge, where cartridges are only images. */
  default void create(String barcode) throws IOException {}
}
