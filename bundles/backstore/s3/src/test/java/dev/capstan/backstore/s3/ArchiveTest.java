package dev.capstan.backstore.s3;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Testable;
import dev.capstan.sdk.testkit.Sample;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A stand-in for Amazon's Deep Archive: S3Proxy, behind a relay that withholds what is archived.
 */
class ArchiveTest {
  private static final int SIZE = 1024;

  @TempDir private static Path home;
  private static StoreServer server;

  private final Set<String> archived = ConcurrentHashMap.newKeySet();
  private volatile String lifecycle = "";
  private volatile String lifecycleHeaders = "";
  @AutoClose private final FaultyProxy relay = new FaultyProxy(server.port());

  @AutoClose
  private final S3Backstore store =
      server.open(
          "bucket=" + server.newBucket(false),
          "endpoint=http://127.0.0.1:" + relay.port(),
          "storageClass=DEEP_ARCHIVE",
          "restoreTier=Bulk");

  ArchiveTest() throws IOException {
    relay.fate = this::asAmazon;
  }

  @BeforeAll
  static void start() throws IOException {
    server = StoreServer.s3Proxy(home);
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  private FaultyProxy.Outcome asAmazon(String head) {
    String[] words = head.split("[ ?]", 3);
    if (head.contains("?lifecycle")) {
      return new FaultyProxy.Answer(
          200,
          lifecycleHeaders,
          "<LifecycleConfiguration>" + lifecycle + "</LifecycleConfiguration>");
    } else if (head.contains(": DEEP_ARCHIVE\r\n")) {
      archived.add(words[1]);
    } else if (archived.contains(words[1])) {
      return switch (words[0]) {
        case "GET" -> FaultyProxy.Answer.error(403, "InvalidObjectState");
        case "POST" -> new FaultyProxy.Answer(202, "", "");
        case "HEAD" ->
            new FaultyProxy.Answer(
                200, "x-amz-storage-class: DEEP_ARCHIVE\r\nETag: \"1\"\r\n", "x".repeat(SIZE));
        default -> FaultyProxy.Fault.NONE;
      };
    }
    return FaultyProxy.Fault.NONE;
  }

  @Test
  void theMarkJournalsBackupsAndTestCopiesStayOutOfTheArchive() throws IOException {
    CopyId volume = Sample.id("A");
    store.claim(new Ownership(UUID.randomUUID(), UUID.randomUUID()));
    store.storeTestCopy(Sample.id("TEST"), new Sample(SIZE));
    for (CopyId.Kind kind : CopyId.Kind.values()) {
      store.store(CopyId.fresh(volume.volser(), volume.generation(), kind), new Sample(SIZE));
    }
    assertThat(archived).hasSize(2).allMatch(path -> path.matches(".*/A\\..*\\.aws\\.(zst|enc)"));
  }

  @Test
  void aRecallIsToldHowLongItTakesAndAChecksumNeedsNoRestore() throws IOException {
    Locator at = store.store(Sample.id("A"), new Sample(SIZE)).locator();
    assertThat(store.checksumOf(at).orElseThrow().size()).isEqualTo(SIZE);
    assertThat(relay.posted).isEmpty();
    assertThatThrownBy(() -> store.read(at, 0, 1))
        .hasMessageContainingAll("can take 48 hours", "timeouts.retrieval");
    assertThat(relay.posted).contains("<Tier>Bulk<");
  }

  @Test
  void theTestDemandsAWaitThatSuitsTheTier() throws IOException {
    assertThat(S3Contract.lacks(store, S3Contract.NO_LOCKS))
        .singleElement()
        .asString()
        .contains("set timeouts.retrieval to 48h");
    assertThat(S3Contract.findings(store, new Testable.Needs(false, Duration.ofHours(48))))
        .noneMatch(each -> each.startsWith("!"))
        .contains("storage class DEEP_ARCHIVE: works", "restore: the store has accepted one");
  }

  @ParameterizedTest
  @CsvSource({
    "<Prefix></Prefix>, varies_by_storage_class, 1",
    "<Filter></Filter>, all_storage_classes_128K, 0",
    "<Filter><ObjectSizeGreaterThan>1</ObjectSizeGreaterThan></Filter>, all_storage_classes_128K, 1",
    "<Filter><ObjectSizeGreaterThan>9999</ObjectSizeGreaterThan></Filter>, varies_by_storage_class, 0",
    "<Filter><And><Prefix>V0</Prefix></And></Filter>, varies_by_storage_class, 0"
  })
  void theTestNamesARuleThatWouldArchiveTheMark(String filter, String leastSize, int lacks)
      throws IOException {
    lifecycleHeaders = "x-amz-transition-default-minimum-object-size: " + leastSize + "\r\n";
    lifecycle =
        "<Rule><ID>cold</ID><Status>Enabled</Status>"
            + filter
            + "<Transition><Days>1</Days><StorageClass>GLACIER</StorageClass></Transition></Rule>";
    assertThat(S3Contract.lacks(store, new Testable.Needs(false, Duration.ofHours(48))))
        .hasSize(lacks)
        .allMatch(lack -> lack.contains("the rule 'cold'"));
  }
}
