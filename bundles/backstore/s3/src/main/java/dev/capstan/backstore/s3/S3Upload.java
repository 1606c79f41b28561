package dev.capstan.backstore.s3;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.model.CompletedPart;
import software.amazon.awssdk.services.s3.model.CreateMultipartUploadRequest;
import software.amazon.awssdk.services.s3.model.MultipartUpload;
import software.amazon.awssdk.services.s3.model.ObjectLockMode;
import software.amazon.awssdk.services.s3.model.PutObjectRequest;
import software.amazon.awssdk.services.s3.model.PutObjectResponse;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.ServerSideEncryption;
import software.amazon.awssdk.services.s3.model.StorageClass;
import software.amazon.awssdk.services.s3.model.UploadPartResponse;

/** One copy on its way: in one request, or in parts that go in parallel. The store checks each. */
final class S3Upload {
  static final int PART = 8 << 20;
  private static final int MAX_PARTS = 10_000;
  private static final String TYPE = "application/zstd";

  private final BucketClient bucket;
  private final ExecutorService threads;
  private final Target target;
  private final String key;
  private final long size;
  private final CRC32C crc = new CRC32C();
  private volatile boolean checked = true;

  /** A part in flight, whose buffer the next can have. */
  private record PartInFlight(ByteBuffer buffer, Future<CompletedPart> part) {}

  record Retention(ObjectLockMode mode, Instant until) {}

  /** The object to write. What is null is left to the bucket's default. */
  record Target(String key, @Nullable StorageClass storageClass, @Nullable Retention retention) {
    PutObjectRequest.Builder put(BucketClient bucket) {
      PutObjectRequest.Builder put =
          PutObjectRequest.builder().bucket(bucket.name()).key(key).storageClass(storageClass);
      return retention == null
          ? put
          : put.objectLockMode(retention.mode()).objectLockRetainUntilDate(retention.until());
    }

    CreateMultipartUploadRequest create(BucketClient bucket) {
      CreateMultipartUploadRequest.Builder create =
          CreateMultipartUploadRequest.builder()
              .bucket(bucket.name())
              .key(key)
              .contentType(TYPE)
              .storageClass(storageClass);
      if (retention != null) {
        create.objectLockMode(retention.mode()).objectLockRetainUntilDate(retention.until());
      }
      return create.build();
    }
  }

  S3Upload(BucketClient bucket, ExecutorService threads, Target target, long size) {
    this.bucket = bucket;
    this.threads = threads;
    this.target = target;
    this.key = target.key();
    this.size = size;
  }

  /** Returns the CRC32C of the bytes, if the store showed that it had checked them all. */
  @Nullable Integer send(InputStream content) throws IOException {
    if (size <= PART) {
      byte[] whole = new byte[(int) size];
      fill(content, whole, whole.length);
      byte[] md5 = md5(whole, whole.length);
      PutObjectResponse answer =
          bucket
              .client()
              .putObject(
                  target.put(bucket).contentMD5(Base64.getEncoder().encodeToString(md5)).build(),
                  body(whole, whole.length));
      note(md5, answer.eTag(), answer.serverSideEncryption());
    } else {
      sendParts(content);
    }
    long stored = bucket.head(key).contentLength();
    if (stored != size) {
      throw new IOException("the object has " + stored + " bytes, not " + size);
    }
    return checked ? (int) crc.getValue() : null;
  }

  /** What a failure leaves is removed when the engine deletes the attempt. */
  private void sendParts(InputStream content) throws IOException {
    String id = bucket.client().createMultipartUpload(target.create(bucket)).uploadId();
    int partSize = (int) Math.max(PART, (size + MAX_PARTS - 1) / MAX_PARTS);
    List<CompletedPart> parts = new ArrayList<>();
    Deque<PartInFlight> sending = new ArrayDeque<>();
    try {
      for (long at = 0; at < size; at += partSize) {
        byte[] buffer =
            sending.size() < bucket.parallelParts()
                ? new byte[partSize]
                : finishOldest(sending, parts);
        int length = (int) Math.min(partSize, size - at);
        int number = (int) (at / partSize) + 1;
        fill(content, buffer, length);
        sending.add(
            new PartInFlight(
                ByteBuffer.wrap(buffer),
                threads.submit(() -> sendPart(id, number, buffer, length))));
      }
      while (!sending.isEmpty()) {
        finishOldest(sending, parts);
      }
    } finally {
      sending.forEach(each -> each.part().cancel(true));
    }
    bucket
        .client()
        .completeMultipartUpload(
            complete ->
                complete
                    .bucket(bucket.name())
                    .key(key)
                    .uploadId(id)
                    .multipartUpload(upload -> upload.parts(parts)));
  }

  /** Removes the parts that unfinished uploads of an object have left. */
  static void abortAll(BucketClient bucket, String key) {
    try {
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
    } catch (S3Exception e) {
      // A store that cannot list uploads can still delete objects.
      if (!S3Errors.isNotImplemented(e)) {
        throw e;
      }
    }
  }

  private CompletedPart sendPart(String id, int number, byte[] buffer, int length) {
    byte[] md5 = md5(buffer, length);
    UploadPartResponse answer =
        bucket
            .client()
            .uploadPart(
                part ->
                    part.bucket(bucket.name())
                        .key(key)
                        .uploadId(id)
                        .partNumber(number)
                        .contentMD5(Base64.getEncoder().encodeToString(md5)),
                body(buffer, length));
    note(md5, answer.eTag(), answer.serverSideEncryption());
    return CompletedPart.builder().partNumber(number).eTag(answer.eTag()).build();
  }

  private static byte[] finishOldest(Deque<PartInFlight> sending, List<CompletedPart> parts)
      throws IOException {
    try {
      parts.add(sending.element().part().get());
      return sending.remove().buffer().array();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the upload was interrupted");
    } catch (ExecutionException e) {
      if (e.getCause() instanceof RuntimeException refusal) {
        throw refusal;
      }
      throw new IOException(e.getCause());
    }
  }

  /**
   * A tag that is the MD5 shows that the store worked it out. Under KMS tags never are, yet S3
   * checks.
   */
  private void note(byte[] md5, @Nullable String tag, @Nullable ServerSideEncryption encryption) {
    boolean echoed =
        tag != null && tag.replace("\"", "").equalsIgnoreCase(HexFormat.of().formatHex(md5));
    if (!echoed && !isKms(encryption)) {
      checked = false;
    }
  }

  static boolean isKms(@Nullable ServerSideEncryption encryption) {
    return encryption == ServerSideEncryption.AWS_KMS
        || encryption == ServerSideEncryption.AWS_KMS_DSSE;
  }

  private void fill(InputStream content, byte[] buffer, int length) throws IOException {
    if (content.readNBytes(buffer, 0, length) < length) {
      throw new IOException("the copy is shorter than its " + size + " bytes");
    }
    crc.update(buffer, 0, length);
  }

  private static RequestBody body(byte[] buffer, int length) {
    return RequestBody.fromContentProvider(
        () -> new ByteArrayInputStream(buffer, 0, length), length, TYPE);
  }

  private static byte[] md5(byte[] buffer, int length) {
    try {
      MessageDigest md5 = MessageDigest.getInstance("MD5");
      md5.update(buffer, 0, length);
      return md5.digest();
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has MD5", e);
    }
  }
}
