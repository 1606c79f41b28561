package dev.capstan.backstore.s3;

import java.io.InterruptedIOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.services.s3.model.DefaultRetention;
import software.amazon.awssdk.services.s3.model.GetObjectLockConfigurationResponse;
import software.amazon.awssdk.services.s3.model.ObjectLockMode;
import software.amazon.awssdk.services.s3.model.ObjectLockRule;
import software.amazon.awssdk.utils.DateUtils;

/**
 * Locks of a few seconds, for the objects of a test. An object that is written with one does not
 * get the bucket's default retention, which may be years.
 */
final class BriefLocks {
  private static final Duration LENGTH = Duration.ofSeconds(8);

  /** The store tells its time in whole seconds. */
  private static final Duration MARGIN = Duration.ofSeconds(1);

  private final Optional<GetObjectLockConfigurationResponse> settings;

  /** The store judges dates by its own clock. */
  private final Duration storeIsAhead;

  private Instant latest = Instant.EPOCH;

  BriefLocks(BucketClient bucket) {
    settings = ObjectLocks.ifKnown(bucket);
    storeIsAhead =
        settings
            .flatMap(answer -> answer.sdkHttpResponse().firstMatchingHeader("Date"))
            .map(date -> Duration.between(Instant.now(), DateUtils.parseRfc1123Date(date)))
            .orElse(Duration.ZERO);
  }

  boolean bucketHasObjectLock() {
    return settings.isPresent();
  }

  Optional<DefaultRetention> defaultRetention() {
    return settings
        .map(answer -> answer.objectLockConfiguration().rule())
        .map(ObjectLockRule::defaultRetention)
        .filter(retention -> retention.mode() != null);
  }

  /** What to write the next object with: the default's mode, or null if there is no default. */
  S3Upload.@Nullable Retention inPlaceOfDefault() {
    return defaultRetention()
        .map(
            usual -> new S3Upload.Retention(ObjectLockMode.fromValue(usual.modeAsString()), next()))
        .orElse(null);
  }

  /** The date for a new lock. */
  Instant next() {
    latest = now().plus(LENGTH).truncatedTo(ChronoUnit.SECONDS);
    return latest;
  }

  boolean isSurelyBefore(Instant date) {
    return now().plus(MARGIN).isBefore(date);
  }

  /** Returns when every date that was given out has passed. */
  void awaitEnd() throws InterruptedIOException {
    try {
      TimeUnit.MILLISECONDS.sleep(Duration.between(now(), latest.plus(MARGIN)).toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the test was interrupted");
    }
  }

  private Instant now() {
    return Instant.now().plus(storeIsAhead);
  }
}
