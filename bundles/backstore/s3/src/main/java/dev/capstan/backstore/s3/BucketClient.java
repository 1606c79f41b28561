package dev.capstan.backstore.s3;

import static dev.capstan.backstore.s3.S3Settings.check;
import static dev.capstan.backstore.s3.S3Settings.oneOf;

import dev.capstan.api.spi.SecretSetting;
import dev.capstan.support.security.CaFile;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.TrustManager;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.awscore.client.builder.AwsClientBuilder;
import software.amazon.awssdk.awscore.defaultsmode.DefaultsMode;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.core.checksums.ResponseChecksumValidation;
import software.amazon.awssdk.core.client.config.ClientOverrideConfiguration;
import software.amazon.awssdk.http.SdkHttpClient;
import software.amazon.awssdk.http.apache5.Apache5HttpClient;
import software.amazon.awssdk.http.apache5.ProxyConfiguration;
import software.amazon.awssdk.profiles.ProfileFile;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;
import software.amazon.awssdk.services.s3.model.StorageClass;
import software.amazon.awssdk.services.s3.model.Tier;
import software.amazon.awssdk.utils.SdkAutoCloseable;

/**
 * Checked settings, and the client that they make.
 *
 * @param resources what the client uses, and does not close itself
 */
record BucketClient(
    S3Client client,
    String name,
    String prefix,
    @Nullable StorageClass storageClass,
    Tier restoreTier,
    int parallelParts,
    List<SdkAutoCloseable> resources)
    implements AutoCloseable {
  private static final int ATTEMPTS = 5;

  /**
   * Connects to nothing yet. A faulty setting is an {@link IllegalArgumentException} with its
   * remedy.
   */
  static BucketClient of(S3Config config, Path home, TrafficMeter meter) {
    String name = name(config);
    check(
        config.parallelParts() >= 1 && config.parallelParts() <= 32,
        "set 'parallelParts' from 1 to 32");
    check(config.timeoutSeconds() >= 1, "set 'timeoutSeconds' to 1 or more");
    check(config.region().strip().matches("[\\w-]+"), "set 'region' to one such as us-east-1");
    StorageClass storageClass =
        config.storageClass().isBlank()
            ? null
            : oneOf(StorageClass.knownValues(), config.storageClass(), "storageClass");
    Tier tier = oneOf(Tier.knownValues(), config.restoreTier(), "restoreTier");
    SdkHttpClient http = http(config, home);
    try {
      Credentials credentials = new Credentials(config, home, http);
      return new BucketClient(
          client(config, meter.around(http), credentials),
          name,
          prefix(config),
          storageClass,
          tier,
          config.parallelParts(),
          List.of(credentials, http));
    } catch (RuntimeException e) {
      http.close();
      throw e;
    }
  }

  static String name(S3Config config) {
    String name = config.bucket().strip();
    check(name.matches("[\\w.-]{3,255}"), "set 'bucket' to the bucket's bare name");
    return name;
  }

  /** Empty, or ending in a slash. */
  static String prefix(S3Config config) {
    String prefix = config.prefix().strip().replaceAll("^/+|/+$", "");
    return prefix.isEmpty() ? "" : prefix + "/";
  }

  static Optional<URI> endpoint(S3Config config) {
    return S3Settings.url(config.endpoint(), "endpoint", "https://s3.example.com");
  }

  /** What the clients of S3 and STS share. Neither looks in the user's profile. */
  static <B extends AwsClientBuilder<B, ?>> B configure(B builder, S3Config config) {
    return builder
        .region(Region.of(config.region().strip()))
        .defaultsMode(DefaultsMode.LEGACY)
        .overrideConfiguration(
            sdk ->
                sdk.defaultProfileFile(ProfileFile.aggregator().build())
                    .retryStrategy(retry -> retry.maxAttempts(ATTEMPTS)));
  }

  private static S3Client client(S3Config config, SdkHttpClient http, Credentials credentials) {
    // Content-MD5 is the one checksum that every store knows, and plain bodies the one encoding.
    S3ClientBuilder builder =
        configure(S3Client.builder(), config)
            .forcePathStyle(config.pathStyle())
            .credentialsProvider(credentials)
            .requestChecksumCalculation(RequestChecksumCalculation.WHEN_REQUIRED)
            .responseChecksumValidation(ResponseChecksumValidation.WHEN_REQUIRED)
            .serviceConfiguration(s3 -> s3.chunkedEncodingEnabled(false))
            .httpClient(http);
    ClientOverrideConfiguration.Builder extras =
        builder.overrideConfiguration().toBuilder().addExecutionInterceptor(new ContentMd5());
    if (!config.proxyUser().isBlank()) {
      // Otherwise the HTTP client offers an upgrade to TLS, which some servers refuse.
      extras.putHeader("Connection", "keep-alive");
    }
    builder.overrideConfiguration(extras.build());
    endpoint(config).ifPresent(builder::endpointOverride);
    return builder.build();
  }

  private static SdkHttpClient http(S3Config config, Path home) {
    Duration timeout = Duration.ofSeconds(config.timeoutSeconds());
    Apache5HttpClient.Builder builder =
        Apache5HttpClient.builder()
            .maxConnections(256)
            .connectionTimeout(timeout)
            .socketTimeout(timeout)
            .expectContinueEnabled(false);
    new CaFile(config.caFile(), home)
        .trustManager()
        .ifPresent(trust -> builder.tlsTrustManagersProvider(() -> new TrustManager[] {trust}));
    proxy(config, home).ifPresent(builder::proxyConfiguration);
    return builder.build();
  }

  /** Without one, the SDK follows Java's properties and the environment. */
  private static Optional<ProxyConfiguration> proxy(S3Config config, Path home) {
    String example = "http://proxy.example.com:3128";
    URI url = S3Settings.url(config.proxy(), "proxy", example).orElse(null);
    check(
        config.proxyUser().isBlank() == config.proxyPassword().isBlank(),
        "set both 'proxyUser' and 'proxyPassword', or neither");
    if (url == null) {
      check(config.proxyUser().isBlank(), "set 'proxyUser' only with 'proxy'");
      return Optional.empty();
    }
    check(
        url.getPort() > 0 && url.getPath().length() <= 1,
        "set 'proxy' to a host and a port, such as " + example);
    ProxyConfiguration.Builder proxy =
        ProxyConfiguration.builder()
            .useSystemPropertyValues(false)
            .useEnvironmentVariableValues(false)
            .endpoint(URI.create(url.getScheme() + "://" + url.getAuthority()));
    if (!config.proxyUser().isBlank()) {
      proxy
          .username(config.proxyUser().strip())
          .password(SecretSetting.resolve(config.proxyPassword().strip(), home))
          .preemptiveBasicAuthenticationEnabled(true);
    }
    return Optional.of(proxy.build());
  }

  /** A {@link NoSuchKeyException} here may be any 404, as the answer to a HEAD has no body. */
  HeadObjectResponse head(String key) {
    return client.headObject(head -> head.bucket(name).key(key));
  }

  @Override
  public void close() {
    client.close();
    resources.forEach(SdkAutoCloseable::close);
  }
}
