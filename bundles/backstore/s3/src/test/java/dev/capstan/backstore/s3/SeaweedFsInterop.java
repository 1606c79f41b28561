package dev.capstan.backstore.s3;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.spi.Backstore;
import java.io.IOException;
import java.nio.file.Path;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Against SeaweedFS. The tests share a bucket, as it sets up files of its own for each. */
class SeaweedFsInterop extends S3Contract {
  @TempDir private static Path home;
  private static StoreServer weed;
  private static String bucket;

  private final String prefix = "site-" + UUID.randomUUID();

  @BeforeAll
  static void start() throws IOException {
    weed = StoreServer.seaweedFs(home);
    bucket = weed.newBucket(false);
  }

  @AfterAll
  static void stop() {
    weed.close();
  }

  @Override
  protected Backstore open() {
    return weed.open("bucket=" + bucket, "prefix=" + prefix);
  }

  @Test
  void itsObjectLockPassesTheTest() throws IOException {
    try (S3Backstore worm = weed.open("bucket=" + weed.newBucket(true))) {
      assertThat(findings(worm, LOCKS)).contains("Object Lock: compliance mode works");
    }
  }
}
