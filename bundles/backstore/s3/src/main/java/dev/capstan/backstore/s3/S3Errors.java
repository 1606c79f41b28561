package dev.capstan.backstore.s3;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.services.s3.model.S3Exception;

/** Says what S3's errors mean for the engine, and what an operator can do about them. */
final class S3Errors {
  private S3Errors() {}

  static String codeOf(SdkException error) {
    return error instanceof S3Exception answer && answer.awsErrorDetails() != null
        ? requireNonNullElse(answer.awsErrorDetails().errorCode(), "")
        : "";
  }

  static int statusOf(SdkException error) {
    return error instanceof S3Exception answer ? answer.statusCode() : 0;
  }

  /** The store's own message is left out: some quote the request and its signature. */
  static BackstoreException of(SdkException error, String place, String file) {
    String code = codeOf(error);
    int status = statusOf(error);
    String remedy =
        switch (code) {
          case "NoSuchBucket" -> "has no such bucket; create it, or correct 'bucket'";
          case "InvalidAccessKeyId", "SignatureDoesNotMatch", "ExpiredToken" ->
              "does not accept the key; correct 'accessKey' and 'secretKey'";
          case "RequestTimeTooSkewed" ->
              "has another time than this machine; set the clock, and look at the settings";
          case "PermanentRedirect", "AuthorizationHeaderMalformed" ->
              "is in another region; correct 'region' or 'endpoint'";
          case "InvalidStorageClass" -> "lacks that storage class; correct 'storageClass'";
          default ->
              status == 401 || status == 403
                  ? "denies access; correct the key's permissions, or the key"
                  : null;
        };
    String said = " (" + (status + " " + code).strip() + ")";
    if (code.equals("NoSuchKey")) {
      return new BackstoreException(Failure.MISSING, "the copy is missing from " + place, error);
    } else if (status == 507 || code.contains("Quota") || code.endsWith("StorageFull")) {
      return new BackstoreException(
          Failure.FULL, place + " is full" + said + "; raise its quota", error);
    } else if (remedy != null) {
      return new BackstoreException(
          Failure.DENIED, place + " " + remedy + " in " + file + said, error);
    }
    return new BackstoreException(
        Failure.TRANSIENT,
        status > 0
            ? place + " failed" + said + "; it is tried again"
            : place
                + " cannot be reached: "
                + error.getMessage()
                + "; check the network, and 'endpoint' and 'pathStyle' in "
                + file,
        error);
  }
}
