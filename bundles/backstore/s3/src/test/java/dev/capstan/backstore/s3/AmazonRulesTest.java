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
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What Amazon asks for and S3Proxy does not. The relay gives every answer itself. */
class AmazonRulesTest {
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
    relay.fate =
        head -> {
          if (head.startsWith("GET")) {
            return FaultyProxy.Answer.error(404, "NoSuchKey");
          }
          return head.toLowerCase(Locale.ROOT).contains("\ncontent-md5:")
              ? good("")
              : FaultyProxy.Answer.error(400, "InvalidRequest");
        };
    store.claim(new Ownership(UUID.randomUUID(), UUID.randomUUID()));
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
