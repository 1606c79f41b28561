package dev.capstan.backstore.s3;

import dev.capstan.api.spi.SecretSetting;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.DefaultCredentialsProvider;
import software.amazon.awssdk.awscore.defaultsmode.DefaultsMode;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.core.checksums.ResponseChecksumValidation;
import software.amazon.awssdk.http.apache5.Apache5HttpClient;
import software.amazon.awssdk.profiles.ProfileFile;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;
import software.amazon.awssdk.services.s3.model.StorageClass;
import software.amazon.awssdk.services.s3.model.Tier;

/** Checked settings, and the client that they make. */
record BucketClient(
    S3Client client,
    String name,
    String prefix,
    @Nullable StorageClass storageClass,
    Tier restoreTier,
    int parallelParts) {
  private static final int ATTEMPTS = 5;

  /**
   * Connects to nothing yet. A faulty setting is an {@link IllegalArgumentException} with its
   * remedy.
   */
  static BucketClient of(S3Config config, Path home) {
    String name = config.bucket().strip();
    check(name.matches("[\\w.-]{3,255}"), "set 'bucket' to the bucket's bare name");
    check(
        config.parallelParts() >= 1 && config.parallelParts() <= 32,
        "set 'parallelParts' from 1 to 32");
    check(config.timeoutSeconds() >= 1, "set 'timeoutSeconds' to 1 or more");
    check(config.region().strip().matches("[\\w-]+"), "set 'region' to one such as us-east-1");
    String prefix = config.prefix().strip().replaceAll("^/+|/+$", "");
    StorageClass storageClass =
        config.storageClass().isBlank()
            ? null
            : oneOf(StorageClass.knownValues(), config.storageClass(), "storageClass");
    Tier tier = oneOf(Tier.knownValues(), config.restoreTier(), "restoreTier");
    return new BucketClient(
        client(config, home),
        name,
        prefix.isEmpty() ? "" : prefix + "/",
        storageClass,
        tier,
        config.parallelParts());
  }

  private static S3Client client(S3Config config, Path home) {
    Duration timeout = Duration.ofSeconds(config.timeoutSeconds());
    // Content-MD5 is the one checksum that every store knows, and plain bodies the one encoding.
    S3ClientBuilder builder =
        S3Client.builder()
            .region(Region.of(config.region().strip()))
            .defaultsMode(DefaultsMode.LEGACY)
            .forcePathStyle(config.pathStyle())
            .credentialsProvider(credentials(config, home))
            .requestChecksumCalculation(RequestChecksumCalculation.WHEN_REQUIRED)
            .responseChecksumValidation(ResponseChecksumValidation.WHEN_REQUIRED)
            .serviceConfiguration(s3 -> s3.chunkedEncodingEnabled(false))
            .overrideConfiguration(
                sdk ->
                    sdk.defaultProfileFile(ProfileFile.aggregator().build())
                        .retryStrategy(retry -> retry.maxAttempts(ATTEMPTS)))
            .httpClientBuilder(
                Apache5HttpClient.builder()
                    .maxConnections(256)
                    .connectionTimeout(timeout)
                    .socketTimeout(timeout)
                    .expectContinueEnabled(false));
    String endpoint = config.endpoint().strip();
    if (!endpoint.isEmpty()) {
      check(
          endpoint.matches("https?://[\\w.:\\[\\]-]+(/[\\w./-]*)?"),
          "set 'endpoint' to a URL such as https://s3.example.com, with no user in it");
      builder.endpointOverride(URI.create(endpoint));
    }
    return builder.build();
  }

  /** Read at each request, so that a secret can be rotated in its file. */
  private static AwsCredentialsProvider credentials(S3Config config, Path home) {
    if (config.defaultCredentials()) {
      check(
          config.secretKey().isBlank(), "set either 'secretKey' or 'defaultCredentials', not both");
      return DefaultCredentialsProvider.builder().build();
    }
    check(
        !config.accessKey().isBlank() && !config.secretKey().isBlank(),
        "set 'accessKey' and 'secretKey', or 'defaultCredentials = true'");
    return () ->
        AwsBasicCredentials.create(
            SecretSetting.resolve(config.accessKey().strip(), home),
            SecretSetting.resolve(config.secretKey().strip(), home));
  }

  private static <T> T oneOf(Set<T> known, String text, String key) {
    return known.stream()
        .filter(each -> each.toString().equalsIgnoreCase(text.strip()))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("set '" + key + "' to one of " + known));
  }

  private static void check(boolean good, String remedy) {
    if (!good) {
      throw new IllegalArgumentException(remedy);
    }
  }
}
