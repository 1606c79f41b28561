package dev.capstan.backstore.s3;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Lockable;
import dev.capstan.api.spi.Nearline;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.osgi.framework.BundleContext;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Deactivate;
import org.osgi.service.metatype.annotations.Designate;
import software.amazon.awssdk.core.ResponseInputStream;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.core.sync.ResponseTransformer;
import software.amazon.awssdk.services.s3.model.ArchiveStatus;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.InvalidObjectStateException;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Response;
import software.amazon.awssdk.services.s3.model.MultipartUpload;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.S3Object;
import software.amazon.awssdk.services.s3.model.StorageClass;
import software.amazon.awssdk.services.s3.model.Tier;

/**
 * One bucket, or a folder in one. With faulty settings it runs, and every call says what is wrong.
 */
@Component(
    name = "dev.capstan.backstore.s3",
    service = Backstore.class,
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = S3Config.class, factory = true)
public final class S3Backstore implements Nearline, Lockable, AutoCloseable {
  private static final Set<StorageClass> ARCHIVES =
      Set.of(StorageClass.GLACIER, StorageClass.DEEP_ARCHIVE);

  /** Long enough to outlast a weekend's outage. The volume is in the cache by then. */
  private static final int RESTORE_DAYS = 3;

  @FunctionalInterface
  private interface Request<T> {
    T send(BucketClient bucket) throws IOException;
  }

  private final ExecutorService threads =
      Executors.newCachedThreadPool(task -> new Thread(task, "capstan-s3"));
  private final String file;
  private final String place;
  private @Nullable BucketClient configured;
  private String fault = "";

  @Activate
  public S3Backstore(S3Config config, BundleContext context) {
    this(config, Path.of(context.getProperty("karaf.base")));
  }

  S3Backstore(S3Config config, Path home) {
    file = "etc/dev.capstan.backstore.s3-" + config.name().strip() + ".cfg";
    try {
      configured = BucketClient.of(config, home);
    } catch (IllegalArgumentException e) {
      fault = String.valueOf(e.getMessage());
    }
    place =
        configured == null
            ? "S3"
            : "s3://"
                + configured.name()
                + "/"
                + configured.prefix()
                + (config.endpoint().isBlank() ? "" : " at " + config.endpoint().strip());
  }

  private <T> T call(Request<T> request) throws BackstoreException {
    try {
      if (configured == null) {
        throw new IllegalArgumentException(fault);
      }
      return request.send(configured);
    } catch (IllegalArgumentException e) {
      throw new BackstoreException(Failure.DENIED, file + ": " + e.getMessage(), e);
    } catch (SdkException e) {
      throw S3Errors.of(e, place, file);
    } catch (BackstoreException e) {
      throw e;
    } catch (IOException e) {
      throw new BackstoreException(Failure.TRANSIENT, place + ": " + e.getMessage(), e);
    }
  }

  @Override
  public String location() {
    return place;
  }

  @Override
  public Optional<Ownership> owner() throws BackstoreException {
    return call(
        bucket -> {
          try {
            String text =
                bucket
                    .client()
                    .getObjectAsBytes(
                        get -> get.bucket(bucket.name()).key(bucket.prefix() + Ownership.FILE))
                    .asString(ISO_8859_1);
            return Optional.of(Ownership.parse(text, Ownership.FILE + " in " + place));
          } catch (NoSuchKeyException e) {
            return Optional.empty();
          }
        });
  }

  @Override
  public void claim(Ownership ownership) throws BackstoreException {
    // Not every store honours the condition below.
    if (owner().isPresent()) {
      throw new BackstoreException(
          Failure.DENIED, place + " is claimed already; correct 'bucket' or 'prefix' in " + file);
    }
    byte[] mark = ownership.text().getBytes(ISO_8859_1);
    // A bucket with a default retention takes nothing without a checksum.
    String md5 = Base64.getEncoder().encodeToString(S3Upload.md5(mark, mark.length));
    call(
        bucket ->
            bucket
                .client()
                .putObject(
                    put ->
                        put.bucket(bucket.name())
                            .key(bucket.prefix() + Ownership.FILE)
                            .contentMD5(md5)
                            .ifNoneMatch("*"),
                    RequestBody.fromBytes(mark)));
  }

  @Override
  public void release() throws BackstoreException {
    call(bucket -> remove(bucket, bucket.prefix() + Ownership.FILE));
  }

  private static boolean remove(BucketClient bucket, String key) {
    try {
      if (ObjectLocks.isEnabled(bucket)) {
        ObjectLocks.removeVersions(bucket, key);
      } else {
        bucket.client().deleteObject(delete -> delete.bucket(bucket.name()).key(key));
      }
      return true;
    } catch (NoSuchKeyException gone) {
      return false;
    }
  }

  @Override
  public Receipt store(CopyId id, Content content) throws BackstoreException {
    return call(
        bucket -> {
          try (InputStream in = content.open()) {
            return new Receipt(
                new Locator(id.path()),
                new S3Upload(bucket, threads, bucket.prefix() + id.path(), content.size())
                    .send(in));
          }
        });
  }

  @Override
  public InputStream read(Locator at, long offset, long length) throws BackstoreException {
    return length == 0
        ? InputStream.nullInputStream()
        : call(
            bucket -> {
              String key = bucket.prefix() + at.value();
              try {
                return ranged(
                    bucket
                        .client()
                        .getObject(
                            get ->
                                get.bucket(bucket.name())
                                    .key(key)
                                    .range("bytes=" + offset + "-" + (offset + length - 1)),
                            // The SDK's own timeout starts a thread that never ends, and so
                            // outlives a swap.
                            ResponseTransformer.toInputStream(Duration.ZERO)),
                    offset,
                    length);
              } catch (InvalidObjectStateException archived) {
                throw restore(bucket, key);
              } catch (S3Exception e) {
                if (e.statusCode() == 416) {
                  return InputStream.nullInputStream();
                }
                throw e;
              }
            });
  }

  /** A connection that breaks must look like that, and never like a short copy. */
  private InputStream ranged(ResponseInputStream<GetObjectResponse> body, long offset, long length)
      throws IOException {
    String range = body.response().contentRange();
    Long promised = body.response().contentLength();
    if (promised == null
        || promised > length
        || (range == null ? offset != 0 : !range.startsWith("bytes " + offset + "-"))) {
      body.abort();
      throw new IOException(
          "it answered with other bytes than were asked for; check for a proxy in between");
    }
    return new FilterInputStream(body) {
      private long left = promised;

      @Override
      public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
      }

      @Override
      public int read(byte[] into, int at, int most) throws IOException {
        int count = call(bucket -> body.read(into, at, most));
        left -= Math.max(count, 0);
        if (count < 0 && left > 0) {
          throw new BackstoreException(Failure.TRANSIENT, place + " broke off its answer");
        }
        return count;
      }

      @Override
      public void close() throws IOException {
        // Closing would read the rest, to keep the connection.
        if (left > 0) {
          body.abort();
        } else {
          body.close();
        }
      }
    };
  }

  private BackstoreException restore(BucketClient bucket, String key) {
    HeadObjectResponse object = head(bucket, key);
    // Intelligent-Tiering moves an object back for good, and refuses a number of days.
    Integer days = object.storageClass() == StorageClass.INTELLIGENT_TIERING ? null : RESTORE_DAYS;
    boolean deep =
        object.storageClass() == StorageClass.DEEP_ARCHIVE
            || object.archiveStatus() == ArchiveStatus.DEEP_ARCHIVE_ACCESS;
    Tier tier =
        deep && bucket.restoreTier() == Tier.EXPEDITED ? Tier.STANDARD : bucket.restoreTier();
    if (object.restore() == null) {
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
        if (!S3Errors.codeOf(e).equals("RestoreAlreadyInProgress")) {
          throw e;
        }
      }
    }
    return new BackstoreException(
        Failure.RETRIEVING,
        "its copy is being restored from the archive of " + place + ", which can take hours");
  }

  private static HeadObjectResponse head(BucketClient bucket, String key) {
    return bucket.client().headObject(head -> head.bucket(bucket.name()).key(key));
  }

  /** It asks the store, as a lifecycle rule may have archived the copy since. */
  @Override
  public Optional<String> placeOf(Locator at) throws BackstoreException {
    return call(
        bucket -> {
          try {
            HeadObjectResponse object = head(bucket, bucket.prefix() + at.value());
            return Optional.ofNullable(object.storageClass())
                .filter(ARCHIVES::contains)
                .map(StorageClass::toString)
                .or(() -> Optional.ofNullable(object.archiveStatusAsString()));
          } catch (NoSuchKeyException e) {
            return Optional.empty();
          }
        });
  }

  @Override
  public void list(Consumer<Listed> each) throws BackstoreException {
    call(
        bucket -> {
          for (ListObjectsV2Response page :
              bucket
                  .client()
                  .listObjectsV2Paginator(
                      list -> list.bucket(bucket.name()).prefix(bucket.prefix()))) {
            if (page.isTruncated() == null
                || (page.isTruncated()
                    && requireNonNullElse(page.nextContinuationToken(), "").isEmpty())) {
              throw new IOException("its listing was cut short");
            }
            for (S3Object object : page.contents()) {
              CopyId.ofPath(object.key().substring(bucket.prefix().length()))
                  .ifPresent(
                      id -> each.accept(new Listed(id, new Locator(id.path()), object.size())));
            }
          }
          return true;
        });
  }

  @Override
  public void delete(CopyId id) throws BackstoreException {
    call(
        bucket -> {
          String key = bucket.prefix() + id.path();
          for (MultipartUpload upload :
              bucket
                  .client()
                  .listMultipartUploadsPaginator(list -> list.bucket(bucket.name()).prefix(key))
                  .uploads()) {
            if (upload.key().equals(key)) {
              bucket
                  .client()
                  .abortMultipartUpload(
                      abort -> abort.bucket(bucket.name()).key(key).uploadId(upload.uploadId()));
            }
          }
          return remove(bucket, key);
        });
  }

  @Override
  public boolean lock(Locator at, @Nullable Instant until, boolean legalHold)
      throws BackstoreException {
    return call(bucket -> ObjectLocks.set(bucket, bucket.prefix() + at.value(), until, legalHold));
  }

  @Deactivate
  @Override
  public void close() {
    threads.shutdownNow();
    if (configured != null) {
      configured.client().close();
    }
  }
}
