package dev.capstan.backstore.s3;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.sdk.testkit.Sample;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A stand-in for Backblaze B2 and Swift: S3Proxy behind a relay that answers a PUT with {@code
 * If-None-Match} as Swift's s3api does before 2.36, with 501.
 */
class NoConditionalPutTest {
  @TempDir private static Path home;
  private static StoreServer server;

  private final String bucket = server.newBucket(false);
  private final Ownership ours = new Ownership(UUID.randomUUID(), UUID.randomUUID());
  @AutoClose private final FaultyProxy relay = new FaultyProxy(server.port());
  @AutoClose private final S3Backstore store = through(relay);

  NoConditionalPutTest() throws IOException {}

  @BeforeAll
  static void start() throws IOException {
    server = StoreServer.s3Proxy(home);
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  private static FaultyProxy.Outcome asSwift(String head) {
    return head.startsWith("PUT") && head.toLowerCase(Locale.ROOT).contains("\nif-none-match:")
        ? FaultyProxy.Answer.error(501, "NotImplemented")
        : FaultyProxy.Fault.NONE;
  }

  private S3Backstore through(FaultyProxy proxy) {
    proxy.fate = NoConditionalPutTest::asSwift;
    return server.open("bucket=" + bucket, "endpoint=http://127.0.0.1:" + proxy.port());
  }

  @Test
  void theMarkAndCopiesAreMadeAndTheTestSaysHow() throws IOException {
    store.claim(ours);
    assertThat(store.owner()).contains(ours);
    assertThat(home.resolve(bucket).toFile().list()).containsExactly(Ownership.FILE);
    Locator at = store.store(Sample.id("A"), new Sample(7)).locator();
    assertThat(store.read(at, 0, 7)).hasBinaryContent(new Sample(7).bytes());
    assertThat(S3Contract.findings(store, S3Contract.NO_LOCKS))
        .contains("conditional PUT: the store has none, so the mark is claimed without it");
  }

  /** The rival's whole claim comes just before that one of our eight requests. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6, 7, 8})
  void ofTwoClaimsExactlyOneWins(int request) throws IOException {
    Ownership theirs = new Ownership(UUID.randomUUID(), UUID.randomUUID());
    List<Ownership> winners = new CopyOnWriteArrayList<>();
    AtomicInteger requests = new AtomicInteger();
    AtomicInteger claims = new AtomicInteger();
    try (FaultyProxy other = new FaultyProxy(server.port());
        S3Backstore rival = through(other)) {
      relay.fate =
          head -> {
            if (requests.incrementAndGet() == request) {
              claims.incrementAndGet();
              winners.addAll(claim(rival, theirs));
            }
            return asSwift(head);
          };
      winners.addAll(claim(store, ours));
    }
    assertThat(claims).hasValue(1);
    assertThat(winners).containsExactly(store.owner().orElseThrow());
  }

  private static List<Ownership> claim(S3Backstore claimant, Ownership mark) {
    try {
      claimant.claim(mark);
      return List.of(mark);
    } catch (BackstoreException lost) {
      return List.of();
    }
  }

  @Test
  void aClaimThatWasCutOffHoldsUpOthersOnlyForAWhile() throws IOException {
    Path left = Files.writeString(home.resolve(bucket).resolve(StoreMark.CLAIM + "left"), "x");
    assertThatThrownBy(() -> store.claim(ours)).hasMessageContaining("is claiming it");
    Files.setLastModifiedTime(left, FileTime.from(Instant.now().minusSeconds(3600)));
    store.claim(ours);
    assertThat(home.resolve(bucket).toFile().list()).containsExactly(Ownership.FILE);
  }
}
