package dev.capstan.backstore.s3;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.sdk.testkit.Sample;
import dev.capstan.sdk.testkit.Settings;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What Amazon and others ask for, and S3Proxy does not. The relay is a stand-in for them. */
class AmazonRulesTest {
  private static final String UNTIL = "2099-01-01T00:00:00Z";

  private final CopyId id = Sample.id("A");
  private final Locator at = new Locator(id.path());
  @AutoClose private final FaultyProxy relay = new FaultyProxy(0);

  @AutoClose
  private final S3Backstore store =
      new S3Backstore(
          Settings.of(
              S3Config.class,
              "name=cloud",
              "bucket=tapes",
              "endpoint=http://127.0.0.1:" + relay.port(),
              "pathStyle=true",
              "restoreTier=Expedited",
              "accessKey=the-key",
              "secretKey=the-secret"),
          Path.of("."));

  AmazonRulesTest() throws IOException {}

  private static FaultyProxy.Answer good(String body) {
    return new FaultyProxy.Answer(200, "", body);
  }

  @Test
  void aBucketWithADefaultRetentionCanBeClaimed() throws IOException {
    Ownership mark = new Ownership(UUID.randomUUID(), UUID.randomUUID());
    AtomicBoolean marked = new AtomicBoolean();
    relay.fate =
        head -> {
          if (head.startsWith("GET")) {
            return marked.get() ? good(mark.text()) : FaultyProxy.Answer.error(404, "NoSuchKey");
          }
          marked.set(hasMd5(head));
          return marked.get() ? good("") : FaultyProxy.Answer.error(400, "InvalidRequest");
        };
    store.claim(mark);
    assertThat(store.owner()).contains(mark);
  }

  private static boolean hasMd5(String head) {
    return head.toLowerCase(Locale.ROOT).contains("\ncontent-md5:");
  }

  /** A bucket with Object Lock, whose object shows {@code shown} once it was given a retention. */
  private List<String> lockingBucket(String shown) {
    List<String> puts = new CopyOnWriteArrayList<>();
    relay.fate =
        head -> {
          if (head.startsWith("PUT")) {
            puts.add(head);
            return hasMd5(head) ? good("") : FaultyProxy.Answer.error(400, "MissingContentMD5");
          } else if (head.startsWith("HEAD")) {
            return new FaultyProxy.Answer(
                200, puts.stream().anyMatch(put -> put.contains("?retention")) ? shown : "", "");
          }
          return good(
              "<ObjectLockConfiguration><ObjectLockEnabled>Enabled</ObjectLockEnabled></ObjectLockConfiguration>");
        };
    return puts;
  }

  private static String retained(String mode, String date) {
    return "x-amz-object-lock-mode: "
        + mode
        + "\r\nx-amz-object-lock-retain-until-date: "
        + date
        + "\r\n";
  }

  /** The refusal is that of aws-sdk-java-v2's issue 5848 and aws-sdk-ruby's issue 3192. */
  @Test
  void aStoreThatDemandsMd5GetsItWithEachLock() throws IOException {
    List<String> puts = lockingBucket(retained("COMPLIANCE", UNTIL));
    assertThat(store.lock(at, Instant.parse(UNTIL), true)).isTrue();
    assertThat(puts)
        .hasSize(2)
        .allMatch(AmazonRulesTest::hasMd5)
        .noneMatch(put -> put.contains("checksum"));
  }

  @ParameterizedTest
  @CsvSource({"GOVERNANCE, " + UNTIL, "COMPLIANCE, 2098-01-01T00:00:00Z"})
  void aLockThatDoesNotReadBackIsNotCalledSet(String mode, String date) {
    lockingBucket(retained(mode, date));
    assertThatThrownBy(() -> store.lock(at, Instant.parse(UNTIL), false))
        .hasMessageContaining("does not show it in compliance mode");
  }

  /** As Ceph answers a key that may not bypass governance. */
  @Test
  void aKeyThatCannotReplaceGovernanceIsToldSo() {
    lockingBucket("");
    Function<String, FaultyProxy.Outcome> usual = relay.fate;
    relay.fate =
        head -> {
          if (head.startsWith("HEAD")) {
            return new FaultyProxy.Answer(200, retained("GOVERNANCE", UNTIL), "");
          }
          return head.contains("?retention")
              ? FaultyProxy.Answer.error(403, "AccessDenied")
              : usual.apply(head);
        };
    assertThatThrownBy(() -> store.lock(at, Instant.now().plusSeconds(60), false))
        .hasMessageContainingAll("governance mode", "s3:BypassGovernanceRetention");
  }

  @Test
  void aRefusedExpeditedRestoreFallsBackToStandard() {
    List<String> accepted = new CopyOnWriteArrayList<>();
    relay.fate =
        head -> {
          if (!head.startsWith("POST")) {
            return head.startsWith("GET")
                ? FaultyProxy.Answer.error(403, "InvalidObjectState")
                : new FaultyProxy.Answer(200, "x-amz-storage-class: GLACIER\r\n", "");
          } else if (!hasMd5(head)) {
            return FaultyProxy.Answer.error(400, "MissingContentMD5");
          } else if (relay.posted.contains("Expedited")) {
            return FaultyProxy.Answer.error(503, "GlacierExpeditedRetrievalNotAvailable");
          }
          accepted.add(relay.posted);
          return new FaultyProxy.Answer(202, "", "");
        };
    assertThatThrownBy(() -> store.read(at, 0, 1)).hasMessageContaining("can take 5 hours");
    assertThat(accepted).singleElement().asString().contains("<Tier>Standard<");
  }

  @ParameterizedTest
  @CsvSource({"403, InvalidObjectState, has been archived", "400, KMS.DisabledException, KMS key"})
  void aMarkThatCannotBeReadSaysWhy(int status, String code, String words) {
    relay.fate = head -> FaultyProxy.Answer.error(status, code);
    assertThatThrownBy(store::owner).hasMessageContaining(words);
  }

  @Test
  void aLockedCopyIsNotHiddenByADeleteThatIsRefused() {
    List<String> deletes = new CopyOnWriteArrayList<>();
    relay.fate =
        head -> {
          String line = head.lines().findFirst().orElseThrow();
          if (line.startsWith("DELETE")) {
            deletes.add(line);
            return line.contains("versionId")
                ? FaultyProxy.Answer.error(403, "AccessDenied")
                : new FaultyProxy.Answer(204, "x-amz-delete-marker: true\r\n", "");
          } else if (line.contains("object-lock")) {
            return good(
                "<ObjectLockConfiguration><ObjectLockEnabled>Enabled</ObjectLockEnabled></ObjectLockConfiguration>");
          }
          return good(
              line.contains("versions")
                  ? "<ListVersionsResult><IsTruncated>false</IsTruncated><Version><Key>"
                      + id.path()
                      + "</Key><VersionId>v1</VersionId></Version></ListVersionsResult>"
                  : "<ListMultipartUploadsResult><IsTruncated>false</IsTruncated></ListMultipartUploadsResult>");
        };
    assertThatThrownBy(() -> store.delete(id)).hasMessageContaining("denies access");
    assertThat(deletes).singleElement().asString().contains("versionId=v1");
  }

  @ParameterizedTest
  @CsvSource({"403, AccessDenied", "400, ExpiredToken"})
  void aRefusedKeyIsNotTakenForABucketWithoutLocks(int status, String code) throws IOException {
    relay.fate = head -> FaultyProxy.Answer.error(status, code);
    assertThatThrownBy(() -> store.lock(at, null, true)).isInstanceOf(BackstoreException.class);
    relay.fate = head -> FaultyProxy.Answer.error(404, "ObjectLockConfigurationNotFoundError");
    assertThat(store.lock(at, null, true)).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "GLACIER, , Expedited, true",
    "DEEP_ARCHIVE, , Standard, true",
    "INTELLIGENT_TIERING, ARCHIVE_ACCESS, Expedited, false",
    "INTELLIGENT_TIERING, DEEP_ARCHIVE_ACCESS, Standard, false"
  })
  void aRestoreSuitsTheArchive(String storageClass, String archive, String tier, boolean days)
      throws IOException {
    String headers =
        "x-amz-storage-class: "
            + storageClass
            + (archive == null ? "" : "\r\nx-amz-archive-status: " + archive)
            + "\r\n";
    relay.fate =
        head ->
            head.startsWith("GET")
                ? FaultyProxy.Answer.error(403, "InvalidObjectState")
                : new FaultyProxy.Answer(200, headers, "");
    assertThat(store.placeOf(at)).contains(archive == null ? storageClass : archive);
    assertThatThrownBy(() -> store.read(at, 0, 1)).hasMessageContaining("being restored");
    assertThat(relay.posted).contains("<Tier>" + tier + "<");
    assertThat(relay.posted.contains("<Days>")).isEqualTo(days);
  }
}
