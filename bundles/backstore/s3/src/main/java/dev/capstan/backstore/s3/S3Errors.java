package dev.capstan.backstore.s3;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.support.security.CaFile;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import software.amazon.awssdk.awscore.exception.AwsServiceException;
import software.amazon.awssdk.core.exception.SdkException;

/**
 * Says what S3's errors mean for the engine, and what an operator can do about them. The store's
 * own message is left out: some quote the request and its signature.
 */
final class S3Errors {
  private static final Logger LOG = LoggerFactory.getLogger(S3Errors.class);
  private static final Set<Integer> PASSING = Set.of(408, 429, 500, 502, 503, 504);

  private final S3Config config;
  private final CaFile caFile;
  private final String place;
  private final String file;
  private final AtomicReference<String> lastSearch = new AtomicReference<>("");

  S3Errors(S3Config config, Path home, String place) {
    this.config = config;
    this.place = place;
    caFile = new CaFile(config.caFile(), home);
    file = "etc/dev.capstan.backstore.s3-" + config.name().strip() + ".cfg";
  }

  static String codeOf(SdkException error) {
    return error instanceof AwsServiceException answer && answer.awsErrorDetails() != null
        ? requireNonNullElse(answer.awsErrorDetails().errorCode(), "")
        : "";
  }

  /** 0 if there was no answer. */
  static int statusOf(SdkException error) {
    return error instanceof AwsServiceException answer ? answer.statusCode() : 0;
  }

  /** Whether it answered, and would answer the same again. */
  static boolean isRefusal(SdkException error) {
    return statusOf(error) >= 300
        && !PASSING.contains(statusOf(error))
        && !codeOf(error).equals("RequestTimeout");
  }

  static boolean isNotImplemented(SdkException error) {
    return statusOf(error) == 501 || codeOf(error).equals("NotImplemented");
  }

  /** The status and the code, in brackets after a space. */
  static String said(SdkException error) {
    return " (" + (statusOf(error) + " " + codeOf(error)).strip() + ")";
  }

  BackstoreException ofSetting(IllegalArgumentException fault) {
    return new BackstoreException(Failure.DENIED, file + ": " + fault.getMessage(), fault);
  }

  BackstoreException of(SdkException error) {
    return ofConnection(error, place).orElseGet(() -> ofStore(error));
  }

  BackstoreException ofCredentials(SdkException error) {
    String service = "the token service of " + place;
    return ofConnection(error, service).orElseGet(() -> ofTokenService(error, service));
  }

  private Optional<BackstoreException> ofConnection(SdkException error, String server) {
    // Some proxies answer a wrong password with 401.
    boolean proxyRefuses =
        statusOf(error) == 407
            || (statusOf(error) == 401 && codeOf(error).isEmpty() && !config.proxy().isBlank());
    return proxyRefuses
        ? Optional.of(
            denied("the proxy refuses the user; correct 'proxyUser' and 'proxyPassword'", error))
        : caFile
            .explain(error, server)
            .map(why -> new BackstoreException(Failure.DENIED, file + ": " + why, error));
  }

  private BackstoreException ofTokenService(SdkException error, String service) {
    if (isRefusal(error)) {
      return denied(
          service
              + " does not grant the role; correct the role's trust policy, or 'roleArn', 'stsEndpoint' or "
              + (config.webIdentityTokenFile().isBlank() ? "the key" : "'webIdentityTokenFile'"),
          error);
    } else if (statusOf(error) > 0) {
      return passing(service, error);
    } else if (config.defaultCredentials()) {
      // It has a sentence for each place that was searched, which is too much for a table.
      String search = String.valueOf(error.getMessage());
      if (!search.equals(lastSearch.getAndSet(search))) {
        LOG.warn("No credentials were found for {}: {}", place, search);
      }
      return new BackstoreException(
          Failure.TRANSIENT,
          "no credentials were found for "
              + place
              + ", and the log says why; provide some, or replace 'defaultCredentials' in "
              + file,
          error);
    }
    return unreachable(service, "'stsEndpoint'", error);
  }

  private BackstoreException ofStore(SdkException error) {
    String code = codeOf(error);
    int status = statusOf(error);
    String remedy = remedy(error);
    if (code.equals("NoSuchKey")) {
      return new BackstoreException(Failure.MISSING, "the copy is missing from " + place, error);
    } else if (status == 507 || code.contains("Quota") || code.endsWith("StorageFull")) {
      return new BackstoreException(
          Failure.FULL, place + " is full" + said(error) + "; raise its quota", error);
    } else if (remedy != null) {
      return denied(place + " " + remedy, error);
    }
    return status > 0
        ? passing(place, error)
        : unreachable(place, "'endpoint' and 'pathStyle'", error);
  }

  private @Nullable String remedy(SdkException error) {
    String code = codeOf(error);
    int status = statusOf(error);
    return switch (code) {
      case "NoSuchBucket" -> "has no such bucket; create it, or correct 'bucket'";
      case "InvalidAccessKeyId",
          "SignatureDoesNotMatch",
          "ExpiredToken",
          "InvalidToken",
          "InvalidTokenId" ->
          config.sessionToken().isBlank()
              ? "does not accept the key; correct 'accessKey' and 'secretKey'"
              : "does not accept the key; renew 'accessKey', 'secretKey' and 'sessionToken'";
      case "RequestTimeTooSkewed" ->
          "has another time than this machine; set the clock, and look at the settings";
      case "PermanentRedirect", "AuthorizationHeaderMalformed" ->
          "is in another region; correct 'region' or 'endpoint'";
      case "InvalidStorageClass" -> "lacks that storage class; correct 'storageClass'";
      default -> {
        if (code.startsWith("KMS.") && isRefusal(error)) {
          yield "cannot use the bucket's KMS key; enable that key, or correct 'bucket'";
        } else if (isNotImplemented(error)) {
          yield "lacks a feature; run tape:backstore-test, and look at the settings";
        } else if (status == 403 && code.isEmpty() && !config.proxy().isBlank()) {
          yield "or the proxy denies access; correct the proxy's rules, the key's permissions, or the key";
        }
        yield status == 401 || status == 403
            ? "denies access; correct the key's permissions, or the key"
            : null;
      }
    };
  }

  private BackstoreException denied(String causeAndRemedy, SdkException error) {
    return new BackstoreException(
        Failure.DENIED, causeAndRemedy + " in " + file + said(error), error);
  }

  private static BackstoreException passing(String server, SdkException error) {
    return new BackstoreException(
        Failure.TRANSIENT, server + " failed" + said(error) + "; it is tried again", error);
  }

  private BackstoreException unreachable(String server, String keys, SdkException error) {
    return new BackstoreException(
        Failure.TRANSIENT,
        server
            + " cannot be reached: "
            + error.getMessage()
            + "; check the network, and "
            + (config.proxy().isBlank() ? "" : "'proxy', ")
            + keys
            + " in "
            + file,
        error);
  }
}
