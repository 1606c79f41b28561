package dev.capstan.backstore.s3;

import static dev.capstan.backstore.s3.S3Settings.check;

import dev.capstan.api.spi.SecretSetting;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import software.amazon.awssdk.auth.credentials.AnonymousCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;
import software.amazon.awssdk.auth.credentials.DefaultCredentialsProvider;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.http.SdkHttpClient;
import software.amazon.awssdk.services.sts.StsClient;
import software.amazon.awssdk.services.sts.StsClientBuilder;
import software.amazon.awssdk.services.sts.auth.StsAssumeRoleCredentialsProvider;
import software.amazon.awssdk.services.sts.auth.StsAssumeRoleWithWebIdentityCredentialsProvider;
import software.amazon.awssdk.services.sts.model.AssumeRoleWithWebIdentityRequest;
import software.amazon.awssdk.utils.SdkAutoCloseable;

/**
 * Whom the requests are signed as: a key, the SDK's own search, or a role that is assumed with
 * either of those or with a web identity. Files are read at each use, so secrets can be rotated.
 */
final class Credentials implements AwsCredentialsProvider, SdkAutoCloseable {
  /** No credentials could be had, so the store was not asked. */
  static final class Unavailable extends RuntimeException {
    private final SdkException reason;

    Unavailable(SdkException reason) {
      super(reason);
      this.reason = reason;
    }

    SdkException reason() {
      return reason;
    }
  }

  /** Shows in the store's audit log. */
  private static final String SESSION = "capstan";

  private final S3Config config;
  private final Path home;
  private final List<SdkAutoCloseable> opened = new ArrayList<>();
  private final AwsCredentialsProvider provider;

  /** Contacts nothing yet. {@code http} stays the caller's to close. */
  Credentials(S3Config config, Path home, SdkHttpClient http) {
    this.config = config;
    this.home = home;
    checkSettings();
    String role = config.roleArn().strip();
    if (role.isEmpty()) {
      provider = own();
    } else if (config.webIdentityTokenFile().isBlank()) {
      provider =
          keep(
              StsAssumeRoleCredentialsProvider.builder()
                  .stsClient(sts(http, own()))
                  .refreshRequest(request -> request.roleArn(role).roleSessionName(SESSION))
                  .build());
    } else {
      String token = "file:" + config.webIdentityTokenFile().strip().replaceFirst("^file:", "");
      provider =
          keep(
              StsAssumeRoleWithWebIdentityCredentialsProvider.builder()
                  .stsClient(sts(http, AnonymousCredentialsProvider.create()))
                  .refreshRequest(
                      () ->
                          AssumeRoleWithWebIdentityRequest.builder()
                              .roleArn(role)
                              .roleSessionName(SESSION)
                              .webIdentityToken(secret(token))
                              .build())
                  .build());
    }
  }

  private void checkSettings() {
    boolean hasKey = !config.secretKey().isBlank();
    if (!config.webIdentityTokenFile().isBlank()) {
      check(!config.roleArn().isBlank(), "set 'roleArn' to the role of 'webIdentityTokenFile'");
      check(
          !hasKey && !config.defaultCredentials(),
          "with 'webIdentityTokenFile', leave out 'secretKey' and 'defaultCredentials'");
    } else if (config.defaultCredentials()) {
      check(!hasKey, "set either 'secretKey' or 'defaultCredentials', not both");
    } else {
      check(
          hasKey && !config.accessKey().isBlank(),
          "set 'accessKey' and 'secretKey', or 'webIdentityTokenFile', or 'defaultCredentials = true'");
    }
    check(
        hasKey || config.sessionToken().isBlank(),
        "set 'sessionToken' only with the 'accessKey' and 'secretKey' that belong to it");
    check(
        config.stsEndpoint().isBlank() || !config.roleArn().isBlank(),
        "set 'stsEndpoint' only with 'roleArn'");
  }

  private AwsCredentialsProvider own() {
    if (config.defaultCredentials()) {
      return keep(DefaultCredentialsProvider.builder().build());
    }
    return () ->
        config.sessionToken().isBlank()
            ? AwsBasicCredentials.create(secret(config.accessKey()), secret(config.secretKey()))
            : AwsSessionCredentials.create(
                secret(config.accessKey()),
                secret(config.secretKey()),
                secret(config.sessionToken()));
  }

  /** Another store than Amazon's is its own token service, so its secrets never go to Amazon. */
  private StsClient sts(SdkHttpClient http, AwsCredentialsProvider caller) {
    Optional<URI> endpoint =
        S3Settings.url(config.stsEndpoint(), "stsEndpoint", "https://sts.example.com")
            .or(() -> BucketClient.endpoint(config));
    StsClientBuilder builder =
        BucketClient.configure(StsClient.builder(), config)
            .httpClient(http)
            .credentialsProvider(caller);
    endpoint.ifPresent(builder::endpointOverride);
    return keep(builder.build());
  }

  private String secret(String setting) {
    return SecretSetting.resolve(setting.strip(), home);
  }

  private <T extends SdkAutoCloseable> T keep(T resource) {
    opened.add(resource);
    return resource;
  }

  @Override
  public AwsCredentials resolveCredentials() {
    try {
      return provider.resolveCredentials();
    } catch (SdkException e) {
      throw new Unavailable(e);
    }
  }

  @Override
  public void close() {
    opened.forEach(SdkAutoCloseable::close);
  }
}
