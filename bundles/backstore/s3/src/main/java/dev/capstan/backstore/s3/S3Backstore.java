package dev.capstan.backstore.s3;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Checksummed;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Lockable;
import dev.capstan.api.spi.Metered;
import dev.capstan.api.spi.Nearline;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import dev.capstan.api.spi.Testable;
import dev.capstan.api.spi.Testable.Finding;
import dev.capstan.api.spi.Testable.Needs;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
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
import software.amazon.awssdk.core.sync.ResponseTransformer;
import software.amazon.awssdk.services.s3.model.GetObjectResponse;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.InvalidObjectStateException;
import software.amazon.awssdk.services.s3.model.ListObjectsV2Response;
import software.amazon.awssdk.services.s3.model.NoSuchKeyException;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.S3Object;
import software.amazon.awssdk.services.s3.model.StorageClass;

/**
 * One bucket, or a folder in one. With faulty settings it runs, and every call says what is wrong.
 */
@Component(
    name = "dev.capstan.backstore.s3",
    service = Backstore.class,
    configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = S3Config.class, factory = true)
public final class S3Backstore
    implements Nearline, Lockable, Checksummed, Metered, Testable, AutoCloseable {
  @FunctionalInterface
  private interface Request<T> {
    T send(BucketClient bucket) throws IOException;
  }

  private final ExecutorService threads =
      Executors.newCachedThreadPool(task -> new Thread(task, "capstan-s3"));
  private final TrafficMeter meter = new TrafficMeter();
  private final S3Config config;
  private final Path home;
  private final String place;
  private final S3Errors errors;
  private @Nullable BucketClient configured;
  private boolean closed;

  @Activate
  public S3Backstore(S3Config config, BundleContext context) {
    this(config, Path.of(context.getProperty("karaf.base")));
  }

  S3Backstore(S3Config config, Path home) {
    this.config = config;
    this.home = home;
    place = describe(config);
    errors = new S3Errors(config, home, place);
  }

  /** Quotes no faulty setting, which may contain a secret. */
  private static String describe(S3Config config) {
    try {
      return "s3://"
          + BucketClient.name(config)
          + "/"
          + BucketClient.prefix(config)
          + BucketClient.endpoint(config).map(url -> " at " + url).orElse("");
    } catch (IllegalArgumentException faulty) {
      return "S3";
    }
  }

  /** Tried at each call until it works, as a file that a setting names may arrive later. */
  private synchronized BucketClient bucket() throws IOException {
    if (closed) {
      throw new IOException("its plug-in has stopped");
    }
    if (configured == null) {
      configured = BucketClient.of(config, home, meter);
    }
    return configured;
  }

  private <T> T call(Request<T> request) throws BackstoreException {
    try {
      return request.send(bucket());
    } catch (IllegalArgumentException e) {
      throw errors.ofSetting(e);
    } catch (Credentials.Unavailable e) {
      throw errors.ofCredentials(e.reason());
    } catch (SdkException e) {
      throw errors.of(e);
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
  public Traffic traffic() {
    return meter.totals();
  }

  @Override
  public Optional<Ownership> owner() throws BackstoreException {
    return call(bucket -> new StoreMark(bucket, place).read());
  }

  @Override
  public void claim(Ownership ownership) throws BackstoreException {
    call(
        bucket -> {
          new StoreMark(bucket, place).claim(ownership);
          return true;
        });
  }

  @Override
  public void release() throws BackstoreException {
    call(
        bucket -> {
          new StoreMark(bucket, place).release();
          return true;
        });
  }

  @Override
  public Receipt store(CopyId id, Content content) throws BackstoreException {
    return call(bucket -> upload(bucket, id, content, Archives.classFor(bucket, id), null));
  }

  @Override
  public Receipt storeTestCopy(CopyId id, Content content) throws BackstoreException {
    return call(
        bucket -> {
          BriefLocks locks = new BriefLocks(bucket);
          S3Upload.Retention brief = locks.inPlaceOfDefault();
          try {
            return upload(bucket, id, content, null, brief);
          } catch (S3Exception e) {
            if (brief == null || !S3Errors.isRefusal(e)) {
              throw e;
            }
            throw new BackstoreException(
                Failure.DENIED,
                place
                    + " has a default retention, and refuses a test copy with a shorter one"
                    + S3Errors.said(e)
                    + "; allow the key s3:PutObject and s3:PutObjectRetention",
                e);
          } finally {
            locks.awaitEnd();
          }
        });
  }

  private Receipt upload(
      BucketClient bucket,
      CopyId id,
      Content content,
      @Nullable StorageClass storageClass,
      S3Upload.@Nullable Retention retention)
      throws IOException {
    S3Upload.Target target =
        new S3Upload.Target(bucket.prefix() + id.path(), storageClass, retention);
    try (InputStream in = content.open()) {
      return new Receipt(
          new Locator(id.path()), new S3Upload(bucket, threads, target, content.size()).send(in));
    }
  }

  @Override
  public List<Finding> tryFeatures(CopyId id, Needs needs) throws BackstoreException {
    return call(
        bucket -> new FeatureTrial(bucket, threads, bucket.prefix() + id.path(), needs).run());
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
    return new BackstoreException(
        Failure.RETRIEVING,
        "its copy is being restored from the archive of "
            + place
            + ", which can take "
            + Archives.restore(bucket, key).toHours()
            + " hours; if that outlasts timeouts.retrieval the restore goes on, and the copy can be recalled for "
            + Archives.RESTORE_DAYS
            + " days after it");
  }

  /** The ETag, which the store worked out when the copy was written. */
  @Override
  public Optional<Checksum> checksumOf(Locator at) throws BackstoreException {
    try {
      HeadObjectResponse object = call(bucket -> bucket.head(bucket.prefix() + at.value()));
      return Optional.ofNullable(object.eTag())
          .map(tag -> tag.replace("\"", ""))
          .filter(tag -> !tag.isEmpty())
          .map(tag -> new Checksum(object.contentLength(), tag));
    } catch (BackstoreException e) {
      if (e.failure() != Failure.MISSING) {
        throw e;
      }
      // Only a GET tells a missing copy from a missing bucket, or from a gateway's 404.
      call(
          bucket ->
              bucket
                  .client()
                  .getObjectAsBytes(
                      get ->
                          get.bucket(bucket.name())
                              .key(bucket.prefix() + at.value())
                              .range("bytes=0-0")));
      throw new BackstoreException(
          Failure.TRANSIENT, place + " hid a copy that it has; it is tried again", e);
    }
  }

  /** It asks the store, as a lifecycle rule may have archived the copy since. */
  @Override
  public Optional<String> placeOf(Locator at) throws BackstoreException {
    return call(
        bucket -> {
          try {
            return Archives.nameOf(bucket.head(bucket.prefix() + at.value()));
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
          S3Upload.abortAll(bucket, key);
          return ObjectLocks.remove(bucket, key);
        });
  }

  @Override
  public boolean lock(Locator at, @Nullable Instant until, boolean legalHold)
      throws BackstoreException {
    return call(bucket -> ObjectLocks.set(bucket, bucket.prefix() + at.value(), until, legalHold));
  }

  @Deactivate
  @Override
  public synchronized void close() {
    closed = true;
    threads.shutdownNow();
    if (configured != null) {
      configured.close();
    }
  }
}
