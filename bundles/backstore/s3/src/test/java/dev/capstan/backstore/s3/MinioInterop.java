package dev.capstan.backstore.s3;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.sdk.testkit.Sample;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Base64;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import software.amazon.awssdk.services.s3.model.BucketLifecycleConfiguration;
import software.amazon.awssdk.services.s3.model.ExpirationStatus;
import software.amazon.awssdk.services.s3.model.LifecycleRule;
import software.amazon.awssdk.services.s3.model.ServerSideEncryption;
import software.amazon.awssdk.services.s3.model.ServerSideEncryptionRule;
import software.amazon.awssdk.services.s3.model.StorageClass;

/** Against MinIO, behind TLS with a private authority. */
class MinioInterop extends S3Contract {
  @TempDir private static Path home;
  private static StoreServer minio;

  private final String bucket = minio.newBucket(false);

  @BeforeAll
  static void start() throws Exception {
    String key = "tapes:" + Base64.getEncoder().encodeToString(new Sample(32).bytes());
    minio = StoreServer.minio(home, Map.of("MINIO_KMS_SECRET_KEY", key));
  }

  @AfterAll
  static void stop() {
    minio.close();
  }

  @Override
  protected Backstore open() {
    return minio.open("bucket=" + bucket);
  }

  @Test
  void anUntrustedCertificateNamesCaFile() throws IOException {
    try (S3Backstore without = minio.open("bucket=" + bucket, "caFile=");
        S3Backstore early = minio.open("bucket=" + bucket, "caFile=later.pem");
        S3Backstore misnamed = minio.open("endpoint=https://localhost:" + minio.port())) {
      assertThat(failureOf(without::owner)).isEqualTo(Failure.DENIED);
      assertThatThrownBy(without::owner)
          .hasMessageContainingAll("s3-cloud.cfg", "set 'caFile'")
          .hasMessageNotContaining("network");
      assertThatThrownBy(misnamed::owner).hasMessageContaining("is for another name");
      assertThatThrownBy(early::owner).hasMessageContaining("'caFile' names later.pem");
      Files.copy(home.resolve("certs/ca.pem"), home.resolve("later.pem"));
      assertThat(early.owner()).isPresent();
    }
  }

  @ParameterizedTest
  @EnumSource(CopyId.Kind.class)
  void onlyVolumesGetTheStorageClass(CopyId.Kind kind) throws IOException {
    CopyId any = Sample.id("A");
    CopyId id = CopyId.fresh(any.volser(), any.generation(), kind);
    try (S3Backstore cold = minio.open("bucket=" + bucket, "storageClass=REDUCED_REDUNDANCY")) {
      cold.store(id, new Sample(7));
    }
    assertThat(minio.client().headObject(head -> head.bucket(bucket).key(id.path())).storageClass())
        .isEqualTo(kind.isVolume() ? StorageClass.REDUCED_REDUNDANCY : null);
  }

  @Test
  void theTestNamesAClassThatIsLackingAndARuleThatExpiresTheMark() throws IOException {
    LifecycleRule rule =
        LifecycleRule.builder()
            .id("tidy")
            .status(ExpirationStatus.ENABLED)
            .filter(filter -> filter.prefix(""))
            .expiration(expiration -> expiration.days(30))
            .build();
    minio
        .client()
        .putBucketLifecycleConfiguration(
            put ->
                put.bucket(bucket)
                    .lifecycleConfiguration(
                        BucketLifecycleConfiguration.builder().rules(rule).build()));
    try (S3Backstore cold = minio.open("bucket=" + bucket, "storageClass=STANDARD_IA")) {
      assertThat(lacks(cold, NO_LOCKS))
          .satisfiesExactly(
              lack -> assertThat(lack).contains("InvalidStorageClass", "correct 'storageClass'"),
              lack -> assertThat(lack).contains("the rule 'tidy' would expire"));
    }
  }

  @Test
  void aBucketUnderKmsIsWrittenAndRead() throws IOException {
    ServerSideEncryptionRule rule =
        ServerSideEncryptionRule.builder()
            .applyServerSideEncryptionByDefault(
                usual -> usual.sseAlgorithm(ServerSideEncryption.AWS_KMS).kmsMasterKeyID("tapes"))
            .build();
    minio
        .client()
        .putBucketEncryption(
            put -> put.bucket(bucket).serverSideEncryptionConfiguration(all -> all.rules(rule)));
    assertThat(findings(s3(), NO_LOCKS))
        .noneMatch(each -> each.startsWith("!"))
        .anyMatch(each -> each.contains("the bucket applies aws:kms"));
    assertThat(store().store(Sample.id("A"), new Sample(7)).checkedCrc()).isNotNull();
  }

  /** Through Debian's Tinyproxy, which tunnels the TLS. */
  @Test
  void aProxyIsUsedWithItsPassword() throws Exception {
    int port = StoreServer.freePorts(1).get(0);
    Path settings =
        Files.writeString(
            home.resolve("tinyproxy.conf"),
            "Listen 127.0.0.1\nPort %d\nConnectPort %d\nTimeout 60\nBasicAuth tape proxysecret\n"
                .formatted(port, minio.port()));
    Process tinyproxy =
        new ProcessBuilder("tinyproxy", "-d", "-c", settings.toString())
            .redirectErrorStream(true)
            .redirectOutput(new File("target/tinyproxy.log"))
            .start();
    String in = "bucket=" + bucket;
    String proxy = "proxy=http://127.0.0.1:" + port;
    try (S3Backstore good = minio.open(in, proxy, "proxyUser=tape", "proxyPassword=file:proxy");
        S3Backstore wrong = minio.open(in, proxy, "proxyUser=tape", "proxyPassword=mistyped");
        S3Backstore nameless = minio.open(in, proxy)) {
      await()
          .atMost(Duration.ofMinutes(1))
          .ignoreExceptions()
          .untilAsserted(() -> new Socket(InetAddress.getLoopbackAddress(), port).close());
      assertThatThrownBy(wrong::owner)
          .hasMessageContaining("correct 'proxyUser' and 'proxyPassword'")
          .hasMessageNotContaining("mistyped");
      assertThatThrownBy(nameless::owner).hasMessageContaining("'proxyUser'");
      assertThatThrownBy(good::owner).hasMessageContaining("file:proxy cannot be read");

      Files.writeString(home.resolve("proxy"), "proxysecret\n");
      Sample sample = new Sample(9 << 20);
      Locator at = good.store(Sample.id("A"), sample).locator();
      assertThat(good.read(at, 0, sample.size())).hasBinaryContent(sample.bytes());
    } finally {
      tinyproxy.destroyForcibly().waitFor();
    }
  }
}
