package dev.capstan.backstore.s3;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.services.s3.model.DeleteMarkerEntry;
import software.amazon.awssdk.services.s3.model.GetObjectLockConfigurationResponse;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.ListObjectVersionsResponse;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;
import software.amazon.awssdk.services.s3.model.ObjectLockEnabled;
import software.amazon.awssdk.services.s3.model.ObjectLockLegalHoldStatus;
import software.amazon.awssdk.services.s3.model.ObjectLockMode;
import software.amazon.awssdk.services.s3.model.ObjectLockRetentionMode;
import software.amazon.awssdk.services.s3.model.ObjectVersion;
import software.amazon.awssdk.services.s3.model.S3Exception;

/** S3 Object Lock, in compliance mode, which not even the bucket's owner can lift. */
final class ObjectLocks {
  /** Refusals with the status 400 that say nothing of the bucket. */
  private static final List<String> PASSING =
      List.of("ExpiredToken", "TokenRefreshRequired", "InvalidToken", "RequestTimeout");

  private ObjectLocks() {}

  /**
   * Empty if the bucket has no Object Lock, or the key may not ask: such a key can still delete.
   */
  static Optional<GetObjectLockConfigurationResponse> ifKnown(BucketClient bucket) {
    try {
      return ask(bucket);
    } catch (S3Exception e) {
      if (e.statusCode() == 403) {
        return Optional.empty();
      }
      throw e;
    }
  }

  private static Optional<GetObjectLockConfigurationResponse> ask(BucketClient bucket) {
    try {
      return Optional.of(
              bucket.client().getObjectLockConfiguration(get -> get.bucket(bucket.name())))
          .filter(
              answer ->
                  answer.objectLockConfiguration() != null
                      && answer.objectLockConfiguration().objectLockEnabled()
                          == ObjectLockEnabled.ENABLED);
    } catch (S3Exception e) {
      if (List.of(400, 404, 405, 501).contains(e.statusCode())
          && !PASSING.contains(S3Errors.codeOf(e))) {
        return Optional.empty();
      }
      throw e;
    }
  }

  /**
   * Returns once the store shows the lock.
   *
   * @return false if the bucket has no Object Lock. A key that may not ask is refused.
   */
  static boolean set(BucketClient bucket, String key, @Nullable Instant until, boolean legalHold)
      throws BackstoreException {
    if (ask(bucket).isEmpty()) {
      return false;
    }
    // A hold is placed first and lifted last, so that a failure errs towards keeping the copy.
    if (legalHold) {
      hold(bucket, key, ObjectLockLegalHoldStatus.ON);
    }
    if (until != null) {
      requireCompliance(bucket, key, until);
    }
    if (!legalHold) {
      hold(bucket, key, ObjectLockLegalHoldStatus.OFF);
    }
    return true;
  }

  private static void hold(BucketClient bucket, String key, ObjectLockLegalHoldStatus status)
      throws BackstoreException {
    bucket
        .client()
        .putObjectLegalHold(
            put -> put.bucket(bucket.name()).key(key).legalHold(hold -> hold.status(status)));
    // Only a key with s3:GetObjectLegalHold is shown the hold.
    ObjectLockLegalHoldStatus shown = bucket.head(key).objectLockLegalHoldStatus();
    if (shown != null && shown != status) {
      throw new BackstoreException(
          Failure.DENIED, "the bucket did not change the legal hold; use a store with Object Lock");
    }
  }

  private static void requireCompliance(BucketClient bucket, String key, Instant until)
      throws BackstoreException {
    HeadObjectResponse object = bucket.head(key);
    if (complies(object, until)) {
      return;
    }
    retain(bucket, key, object, until);
    if (!complies(bucket.head(key), until)) {
      throw new BackstoreException(
          Failure.DENIED,
          "the bucket took a lock, but does not show it in compliance mode; allow the key s3:GetObjectRetention, or use a store with Object Lock");
    }
  }

  private static boolean complies(HeadObjectResponse object, Instant until) {
    return object.objectLockMode() == ObjectLockMode.COMPLIANCE
        && object.objectLockRetainUntilDate() != null
        && !object.objectLockRetainUntilDate().isBefore(until);
  }

  /** A date that the bucket has set is never brought forward. */
  private static void retain(
      BucketClient bucket, String key, HeadObjectResponse object, Instant until)
      throws BackstoreException {
    Instant present = object.objectLockRetainUntilDate();
    Instant date =
        (present != null && present.isAfter(until) ? present : until)
            .plusNanos(999_999_999)
            .truncatedTo(ChronoUnit.SECONDS);
    try {
      putRetention(bucket, key, date, null);
    } catch (S3Exception e) {
      if (object.objectLockMode() != ObjectLockMode.GOVERNANCE || !S3Errors.isRefusal(e)) {
        throw e;
      }
      replaceGovernance(bucket, key, date);
    }
  }

  /** MinIO and Ceph count a change of mode as a bypass, even with the same date. */
  private static void replaceGovernance(BucketClient bucket, String key, Instant date)
      throws BackstoreException {
    try {
      putRetention(bucket, key, date, true);
    } catch (S3Exception e) {
      if (!S3Errors.isRefusal(e)) {
        throw e;
      }
      throw new BackstoreException(
          Failure.DENIED,
          "the bucket keeps the copy in governance mode, which a privileged user can lift"
              + S3Errors.said(e)
              + "; allow the key s3:PutObjectRetention and s3:BypassGovernanceRetention",
          e);
    }
  }

  private static void putRetention(
      BucketClient bucket, String key, Instant date, @Nullable Boolean bypassGovernance) {
    bucket
        .client()
        .putObjectRetention(
            put ->
                put.bucket(bucket.name())
                    .key(key)
                    .bypassGovernanceRetention(bypassGovernance)
                    .retention(
                        retention ->
                            retention
                                .mode(ObjectLockRetentionMode.COMPLIANCE)
                                .retainUntilDate(date)));
  }

  /**
   * Deletes an object. A bucket with Object Lock has versions, so there a plain delete would only
   * hide the bytes, even locked ones.
   *
   * @return false if the store says that it was gone
   * @throws BackstoreException if it is locked; it then stays in sight
   */
  static boolean remove(BucketClient bucket, String key) throws BackstoreException {
    try {
      if (ifKnown(bucket).isEmpty()) {
        bucket.client().deleteObject(delete -> delete.bucket(bucket.name()).key(key));
      } else {
        for (String version : versions(bucket, key)) {
          removeVersion(bucket, key, version);
        }
      }
      return true;
    } catch (NoSuchKeyException gone) {
      return false;
    }
  }

  private static List<String> versions(BucketClient bucket, String key) {
    List<ListObjectVersionsResponse> pages =
        bucket
            .client()
            .listObjectVersionsPaginator(list -> list.bucket(bucket.name()).prefix(key))
            .stream()
            .toList();
    return Stream.concat(
            pages.stream()
                .flatMap(page -> page.versions().stream())
                .filter(each -> each.key().equals(key))
                .map(ObjectVersion::versionId),
            pages.stream()
                .flatMap(page -> page.deleteMarkers().stream())
                .filter(each -> each.key().equals(key))
                .map(DeleteMarkerEntry::versionId))
        .toList();
  }

  private static void removeVersion(BucketClient bucket, String key, String version)
      throws BackstoreException {
    try {
      bucket
          .client()
          .deleteObject(delete -> delete.bucket(bucket.name()).key(key).versionId(version));
    } catch (S3Exception e) {
      Optional<String> lock =
          S3Errors.isRefusal(e) ? lockOn(bucket, key, version) : Optional.empty();
      throw new BackstoreException(
          Failure.DENIED,
          "the bucket's Object Lock keeps " + key + " " + lock.orElseThrow(() -> e),
          e);
    }
  }

  private static Optional<String> lockOn(BucketClient bucket, String key, String version) {
    HeadObjectResponse object;
    try {
      object =
          bucket
              .client()
              .headObject(head -> head.bucket(bucket.name()).key(key).versionId(version));
    } catch (S3Exception unknown) {
      return Optional.empty();
    }
    return object.objectLockLegalHoldStatus() == ObjectLockLegalHoldStatus.ON
        ? Optional.of("under a legal hold; it can be deleted when that is lifted")
        : Optional.ofNullable(object.objectLockRetainUntilDate())
            .filter(Instant.now()::isBefore)
            .map(date -> "until " + date + "; it can be deleted after that");
  }
}
