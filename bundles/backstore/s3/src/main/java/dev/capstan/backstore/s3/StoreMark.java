package dev.capstan.backstore.s3;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Ownership;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.model.InvalidObjectStateException;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.S3Object;

/** The object that says which site owns the store. Of two sites that claim it, at most one wins. */
record StoreMark(BucketClient bucket, String place) {
  /** Starts the name of the object by which a site announces its claim. */
  static final String CLAIM = "capstan-store.claim-";

  /** An older announcement was left by a crash. */
  private static final Duration LONGEST_CLAIM = Duration.ofMinutes(15);

  private String key() {
    return bucket.prefix() + Ownership.FILE;
  }

  Optional<Ownership> read() throws BackstoreException {
    String where = Ownership.FILE + " in " + place;
    try {
      String text =
          bucket
              .client()
              .getObjectAsBytes(get -> get.bucket(bucket.name()).key(key()))
              .asString(ISO_8859_1);
      return Optional.of(Ownership.parse(text, where));
    } catch (NoSuchKeyException e) {
      return Optional.empty();
    } catch (InvalidObjectStateException e) {
      throw new BackstoreException(
          Failure.DENIED,
          where
              + " has been archived; restore it, copy it to the class STANDARD, and keep lifecycle rules away from it",
          e);
    }
  }

  void claim(Ownership ownership) throws IOException {
    // Not every store honours the condition below.
    requireUnmarked();
    try {
      put(key(), ownership, "*");
    } catch (S3Exception e) {
      if (S3Errors.isNotImplemented(e)) {
        claimWithoutCondition(ownership);
      } else if (e.statusCode() != 412) {
        throw e;
      }
    }
    // A 412 may also answer the retry of a request that had worked.
    if (!read()
        .orElseThrow(() -> new IOException("it does not show the mark that it was given"))
        .equals(ownership)) {
      throw claimedAlready();
    }
  }

  /**
   * Each claimant announces itself, and then lists the announcements. Of any two, the later sees
   * the earlier's announcement or its mark, and gives way.
   */
  private void claimWithoutCondition(Ownership ownership) throws IOException {
    String ours = bucket.prefix() + CLAIM + UUID.randomUUID();
    try {
      put(ours, ownership, null);
      List<S3Object> announced =
          bucket
              .client()
              .listObjectsV2Paginator(
                  list -> list.bucket(bucket.name()).prefix(bucket.prefix() + CLAIM))
              .contents()
              .stream()
              .toList();
      // By the store's clock, on which the sites agree.
      Instant now =
          announced.stream()
              .filter(each -> each.key().equals(ours))
              .findFirst()
              .orElseThrow(() -> new IOException("its listing lags behind; it is tried again"))
              .lastModified();
      for (S3Object other : announced) {
        if (other.lastModified().isBefore(now.minus(LONGEST_CLAIM))) {
          hide(other.key());
        } else if (!other.key().equals(ours)) {
          throw new IOException(
              "another site or node is claiming it, or was cut off while it did; it is tried again");
        }
      }
      requireUnmarked();
      put(key(), ownership, null);
    } finally {
      hide(ours);
    }
  }

  /** A bucket's default retention keeps the mark's version, so then the mark is only hidden. */
  void release() {
    try {
      ObjectLocks.remove(bucket, key());
    } catch (BackstoreException locked) {
      hide(key());
    }
  }

  private void requireUnmarked() throws BackstoreException {
    if (read().isPresent()) {
      throw claimedAlready();
    }
  }

  private BackstoreException claimedAlready() {
    return new BackstoreException(
        Failure.DENIED, place + " is claimed already; correct 'bucket' or 'prefix' in its file");
  }

  private void put(String key, Ownership ownership, @Nullable String ifNoneMatch) {
    bucket
        .client()
        .putObject(
            put -> put.bucket(bucket.name()).key(key).ifNoneMatch(ifNoneMatch),
            RequestBody.fromBytes(ownership.text().getBytes(ISO_8859_1)));
  }

  private void hide(String key) {
    bucket.client().deleteObject(delete -> delete.bucket(bucket.name()).key(key));
  }
}
