package dev.capstan.backstore.s3;

import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.services.s3.model.DeleteMarkerEntry;
import software.amazon.awssdk.services.s3.model.ListObjectVersionsResponse;
import software.amazon.awssdk.services.s3.model.ObjectLockConfiguration;
import software.amazon.awssdk.services.s3.model.ObjectLockEnabled;
import software.amazon.awssdk.services.s3.model.ObjectLockLegalHoldStatus;
import software.amazon.awssdk.services.s3.model.ObjectLockRetentionMode;
import software.amazon.awssdk.services.s3.model.ObjectVersion;
import software.amazon.awssdk.services.s3.model.S3Exception;

/** S3 Object Lock, in compliance mode, which not even the bucket's owner can lift. */
final class ObjectLocks {
  /** Refusals with the status 400 that say nothing of the bucket. */
  private static final List<String> PASSING =
      List.of("ExpiredToken", "TokenRefreshRequired", "InvalidToken", "RequestTimeout");

  private ObjectLocks() {}

  /** A key that may not ask can still delete. */
  static boolean isEnabled(BucketClient bucket) {
    try {
      return ask(bucket);
    } catch (S3Exception e) {
      if (e.statusCode() == 403) {
        return false;
      }
      throw e;
    }
  }

  private static boolean ask(BucketClient bucket) {
    try {
      ObjectLockConfiguration settings =
          bucket
              .client()
              .getObjectLockConfiguration(get -> get.bucket(bucket.name()))
              .objectLockConfiguration();
      return settings != null && settings.objectLockEnabled() == ObjectLockEnabled.ENABLED;
    } catch (S3Exception e) {
      if (List.of(400, 404, 405, 501).contains(e.statusCode())
          && !PASSING.contains(S3Errors.codeOf(e))) {
        return false;
      }
      throw e;
    }
  }

  /** False if the bucket has no Object Lock. A key that may not ask is refused. */
  static boolean set(BucketClient bucket, String key, @Nullable Instant until, boolean legalHold) {
    if (!ask(bucket)) {
      return false;
    }
    Instant present =
        bucket
            .client()
            .headObject(head -> head.bucket(bucket.name()).key(key))
            .objectLockRetainUntilDate();
    if (until != null && (present == null || present.isBefore(until))) {
      bucket
          .client()
          .putObjectRetention(
              put ->
                  put.bucket(bucket.name())
                      .key(key)
                      .retention(
                          retention ->
                              retention
                                  .mode(ObjectLockRetentionMode.COMPLIANCE)
                                  .retainUntilDate(
                                      until.plusMillis(999).truncatedTo(ChronoUnit.SECONDS))));
    }
    bucket
        .client()
        .putObjectLegalHold(
            put ->
                put.bucket(bucket.name())
                    .key(key)
                    .legalHold(
                        hold ->
                            hold.status(
                                legalHold
                                    ? ObjectLockLegalHoldStatus.ON
                                    : ObjectLockLegalHoldStatus.OFF)));
    return true;
  }

  /**
   * Such a bucket has versions, so a plain delete only hides the bytes, even locked ones. A version
   * that is still locked is refused, and stays in sight.
   */
  static void removeVersions(BucketClient bucket, String key) {
    List<ListObjectVersionsResponse> pages =
        bucket
            .client()
            .listObjectVersionsPaginator(list -> list.bucket(bucket.name()).prefix(key))
            .stream()
            .toList();
    Stream.concat(
            pages.stream()
                .flatMap(page -> page.versions().stream())
                .filter(each -> each.key().equals(key))
                .map(ObjectVersion::versionId),
            pages.stream()
                .flatMap(page -> page.deleteMarkers().stream())
                .filter(each -> each.key().equals(key))
                .map(DeleteMarkerEntry::versionId))
        .forEach(
            version ->
                bucket
                    .client()
                    .deleteObject(
                        delete -> delete.bucket(bucket.name()).key(key).versionId(version)));
  }
}
