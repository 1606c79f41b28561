package dev.capstan.backstore.s3;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Ownership;
import dev.capstan.sdk.testkit.Sample;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.ObjectLockEnabled;
import software.amazon.awssdk.services.s3.model.ObjectLockMode;
import software.amazon.awssdk.services.s3.model.ObjectLockRetentionMode;
import software.amazon.awssdk.services.s3.model.S3Exception;

/** Against MinIO, since S3Proxy has no Object Lock. */
class ObjectLockInterop {
  @TempDir private static Path home;
  private static StoreServer minio;

  private final String bucket = minio.newBucket(true);
  private final CopyId id = Sample.id("A");
  @AutoClose private final S3Backstore store = minio.open("bucket=" + bucket);

  @BeforeAll
  static void start() throws Exception {
    minio = StoreServer.minio(home, Map.of());
  }

  @AfterAll
  static void stop() {
    minio.close();
  }

  private void retainFor30Days(ObjectLockRetentionMode mode) {
    minio
        .client()
        .putObjectLockConfiguration(
            put ->
                put.bucket(bucket)
                    .objectLockConfiguration(
                        lock ->
                            lock.objectLockEnabled(ObjectLockEnabled.ENABLED)
                                .rule(
                                    rule ->
                                        rule.defaultRetention(
                                            usual -> usual.mode(mode).days(30)))));
  }

  private HeadObjectResponse head() {
    return minio.client().headObject(head -> head.bucket(bucket).key(id.path()));
  }

  private static Ownership newMark() {
    return new Ownership(UUID.randomUUID(), UUID.randomUUID());
  }

  @Test
  void theBucketItselfKeepsALockedCopy() throws IOException {
    store.claim(newMark());
    CopyId held = Sample.id("B");
    Locator heldAt = store.store(held, new Sample(100)).locator();
    Locator datedAt = store.store(id, new Sample(100)).locator();
    assertThat(store.lock(heldAt, null, true)).isTrue();
    assertThat(store.lock(datedAt, Instant.now().plusSeconds(3600), false)).isTrue();
    assertThat(store.lock(datedAt, Instant.EPOCH, false)).isTrue();

    assertThatThrownBy(() -> store.delete(held)).hasMessageContaining("under a legal hold");
    assertThatThrownBy(() -> store.delete(id)).hasMessageContainingAll("Object Lock", "until 20");
    store.lock(heldAt, null, false);
    store.delete(held);
    List<CopyId> left = new ArrayList<>();
    store.list(each -> left.add(each.id()));
    assertThat(left).containsExactly(id);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 60})
  void aGovernanceDefaultBecomesComplianceAndIsNeverShortened(int days) throws IOException {
    retainFor30Days(ObjectLockRetentionMode.GOVERNANCE);
    Locator at = store.store(id, new Sample(100)).locator();
    Instant usual = head().objectLockRetainUntilDate();
    Instant until = Instant.now().plus(Duration.ofDays(days));

    assertThat(store.lock(at, until, false)).isTrue();

    HeadObjectResponse locked = head();
    assertThat(locked.objectLockMode()).isEqualTo(ObjectLockMode.COMPLIANCE);
    assertThat(locked.objectLockRetainUntilDate()).isAfterOrEqualTo(usual).isAfterOrEqualTo(until);
    assertThatThrownBy(
            () ->
                minio
                    .client()
                    .deleteObject(
                        delete ->
                            delete
                                .bucket(bucket)
                                .key(id.path())
                                .versionId(locked.versionId())
                                .bypassGovernanceRetention(true)))
        .isInstanceOf(S3Exception.class);
  }

  @ParameterizedTest
  @EnumSource(names = {"GOVERNANCE", "COMPLIANCE"})
  void aTestLeavesNothingUnderADefaultRetention(ObjectLockRetentionMode mode) throws IOException {
    retainFor30Days(mode);
    store.storeTestCopy(id, new Sample(100));
    store.delete(id);
    assertThat(S3Contract.findings(store, S3Contract.LOCKS))
        .noneMatch(each -> each.startsWith("!"))
        .contains(
            "Object Lock: compliance mode works, and the bucket keeps every object for 30d by default");
    assertThat(minio.client().listObjectVersions(list -> list.bucket(bucket)).versions()).isEmpty();
  }

  @Test
  void aMarkUnderADefaultRetentionCanBeHandedOver() throws IOException {
    retainFor30Days(ObjectLockRetentionMode.COMPLIANCE);
    store.claim(newMark());
    store.release();
    assertThat(store.owner()).isEmpty();
    Ownership next = newMark();
    store.claim(next);
    assertThat(store.owner()).contains(next);
  }
}
