package dev.capstan.backstore.tape;

import dev.capstan.api.spi.Backstore;
import dev.capstan.sdk.testkit.BackstoreContract;
import dev.capstan.sdk.testkit.Settings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.io.TempDir;

class TapeBackstoreTest extends BackstoreContract {
  @TempDir private Path home;

  @Override
  protected Backstore open() throws IOException {
    TapeBackstore store =
        new TapeBackstore(
            Settings.of(TapeConfig.class, "name=lto", "path=images", "imageMiB=25"),
            home,
            UnaryOperator.identity());
    if (store.operations().list().isEmpty()) {
      store.operations().label("A");
      store.operations().label("B");
    }
    return store;
  }

  @Override
  protected Set<Capability> capabilities() {
    return Set.of(Capability.CHECKS_COPIES, Capability.NEARLINE);
  }

  /** It lists a cartridge at a time, and 25 MiB hold about a hundred small copies. */
  @Override
  protected int pageSize() {
    return 60;
  }
}
