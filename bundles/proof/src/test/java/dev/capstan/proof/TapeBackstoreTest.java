package dev.capstan.proof;

import dev.capstan.api.spi.Backstore;
import dev.capstan.engine.Engine;
import dev.capstan.sdk.testkit.BackstoreContract;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.io.TempDir;

class TapeBackstoreTest extends BackstoreContract {
  @TempDir private Path home;
  @AutoClose private Engine engine;

  @Override
  protected Backstore open() throws IOException {
    if (engine != null) {
      engine.close();
    }
    engine = ImageStore.engineIn(home);
    ImageStore store =
        ImageStore.add(
            engine, "lto", ImageStore.images(home, "name=lto", "path=images", "imageMiB=25"));
    if (store.list().isEmpty()) {
      store.label("A");
      store.label("B");
    }
    return store.backstore();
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
