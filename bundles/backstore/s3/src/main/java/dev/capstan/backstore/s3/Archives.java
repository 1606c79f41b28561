package dev.capstan.backstore.s3;

import dev.capstan.api.spi.CopyId;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.services.s3.model.ArchiveStatus;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.StorageClass;
import software.amazon.awssdk.services.s3.model.Tier;

/** The storage classes from which an object has to be restored before it can be read. */
final class Archives {
  /** Long enough to outlast a weekend's outage. The volume is in the cache by then. */
  static final int RESTORE_DAYS = 3;

  private Archives() {}

  /**
   * Journals and backups are small and short-lived, and a recovery starts with them. The colder
   * classes bill a least size and a least time for each object.
   */
  static @Nullable StorageClass classFor(BucketClient bucket, CopyId id) {
    return id.kind().isVolume() ? bucket.storageClass() : null;
  }

  static boolean isArchive(@Nullable StorageClass storageClass) {
    return storageClass == StorageClass.GLACIER || storageClass == StorageClass.DEEP_ARCHIVE;
  }

  /** Empty for an object that is at hand. */
  static Optional<String> nameOf(HeadObjectResponse object) {
    return Optional.ofNullable(
        isArchive(object.storageClass())
            ? object.storageClassAsString()
            : object.archiveStatusAsString());
  }

  /** Amazon's figures. Expedited counts as Standard, to which it may fall back. */
  static Duration longestRestore(Tier tier, boolean deep) {
    if (tier == Tier.BULK) {
      return Duration.ofHours(deep ? 48 : 12);
    }
    return Duration.ofHours(deep ? 12 : 5);
  }

  /** Starts a restore unless one is under way, and says how long it can take. */
  static Duration restore(BucketClient bucket, String key) {
    HeadObjectResponse object = bucket.head(key);
    // Intelligent-Tiering moves an object back for good, and refuses a number of days.
    Integer days = object.storageClass() == StorageClass.INTELLIGENT_TIERING ? null : RESTORE_DAYS;
    boolean deep =
        object.storageClass() == StorageClass.DEEP_ARCHIVE
            || object.archiveStatus() == ArchiveStatus.DEEP_ARCHIVE_ACCESS;
    Tier tier =
        deep && bucket.restoreTier() == Tier.EXPEDITED ? Tier.STANDARD : bucket.restoreTier();
    if (object.restore() == null) {
      request(bucket, key, days, tier);
    }
    return longestRestore(tier, deep);
  }

  private static void request(BucketClient bucket, String key, @Nullable Integer days, Tier tier) {
    try {
      bucket
          .client()
          .restoreObject(
              restore ->
                  restore
                      .bucket(bucket.name())
                      .key(key)
                      .restoreRequest(
                          request ->
                              request.days(days).glacierJobParameters(job -> job.tier(tier))));
    } catch (S3Exception e) {
      if (tier == Tier.EXPEDITED && e.statusCode() == 503) {
        request(bucket, key, days, Tier.STANDARD);
      } else if (!S3Errors.codeOf(e).equals("RestoreAlreadyInProgress")) {
        throw e;
      }
    }
  }
}
