package dev.capstan.backstore.s3;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Testable.Finding;
import dev.capstan.api.spi.Testable.Needs;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.model.GetBucketLifecycleConfigurationResponse;
import software.amazon.awssdk.services.s3.model.HeadObjectResponse;
import software.amazon.awssdk.services.s3.model.InvalidObjectStateException;
import software.amazon.awssdk.services.s3.model.PutObjectRequest;
import software.amazon.awssdk.services.s3.model.PutObjectResponse;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.model.StorageClass;
import software.amazon.awssdk.services.s3.model.TransitionDefaultMinimumObjectSize;
import software.amazon.awssdk.utils.Md5Utils;

/** Tries a store's features one by one, each on a new version of the same object. */
final class FeatureTrial {
  private static final int SMALL = 1024;

  /** Returns what was seen. */
  @FunctionalInterface
  private interface Feature {
    String attempt() throws IOException, Lacking;
  }

  /** Its message has the cause and the remedy. */
  private static final class Lacking extends Exception {
    Lacking(String message) {
      super(message);
    }
  }

  private final BucketClient bucket;
  private final ExecutorService threads;
  private final String key;
  private final Needs needs;
  private final BriefLocks locks;
  private final List<Finding> findings = new ArrayList<>();

  FeatureTrial(BucketClient bucket, ExecutorService threads, String key, Needs needs) {
    this.bucket = bucket;
    this.threads = threads;
    this.key = key;
    this.needs = needs;
    locks = new BriefLocks(bucket);
  }

  List<Finding> run() throws IOException {
    String allowWriting = "allow the key s3:PutObject";
    attempt("checksums", true, allowWriting, this::checksums);
    attempt("conditional PUT", true, allowWriting, this::conditionalPut);
    attempt(
        "multipart upload",
        true,
        "allow the key s3:PutObject, and under KMS kms:Decrypt, or use a store that has it",
        this::multipart);
    attempt("server-side encryption", true, "allow the key s3:GetObject", this::encryption);
    attempt(
        "Object Lock",
        needs.locks(),
        "allow the key s3:GetObjectRetention, s3:PutObjectRetention and s3:PutObjectLegalHold",
        this::objectLock);
    StorageClass storageClass = bucket.storageClass();
    if (storageClass != null) {
      attempt(
          "storage class " + storageClass,
          true,
          "correct 'storageClass'",
          () -> storageClass(storageClass));
    }
    if (Archives.isArchive(storageClass)) {
      attempt("restore", true, "allow the key s3:RestoreObject", this::restore);
      attempt("restore time", true, "", this::restoreTime);
    }
    attempt("lifecycle rules", true, "", this::lifecycleRules);
    locks.awaitEnd();
    return List.copyOf(findings);
  }

  /** {@code remedy} is for a request that the store refuses. */
  private void attempt(String name, boolean needed, String remedy, Feature feature)
      throws IOException {
    String fault;
    try {
      findings.add(new Finding(name, false, feature.attempt()));
      return;
    } catch (Lacking | BackstoreException e) {
      fault = String.valueOf(e.getMessage());
    } catch (S3Exception e) {
      if (!S3Errors.isRefusal(e)) {
        throw e;
      }
      fault = "the store refuses it" + S3Errors.said(e) + "; " + remedy;
    }
    findings.add(new Finding(name, needed, needed ? fault : "no group relies on it, and " + fault));
  }

  private String checksums() throws IOException, Lacking {
    boolean shown = upload(random(SMALL), null);
    String wrong = Md5Utils.md5AsBase64(new byte[1]);
    try {
      if (S3Upload.isKms(put(request -> request.contentMD5(wrong)).serverSideEncryption())) {
        throw new Lacking(
            "the store takes bytes that do not match their MD5, and under KMS nothing shows that; turn off the bucket's KMS encryption, and let Capstan encrypt the copies");
      }
    } catch (S3Exception e) {
      if (e.statusCode() != 400) {
        throw e;
      }
      return shown
          ? "the store checks the MD5 of each upload"
          : "the store refuses a wrong MD5 but does not show a right one, so each copy is read back";
    }
    return "the store takes a wrong MD5, so "
        + (shown ? "its ETags are compared" : "each copy is read back");
  }

  private String conditionalPut() {
    put(request -> {});
    try {
      put(request -> request.ifNoneMatch("*"));
      return "the store ignores it, so do not let two sites claim this place at the same time";
    } catch (S3Exception e) {
      if (S3Errors.isNotImplemented(e)) {
        return "the store has none, so the mark is claimed without it";
      } else if (e.statusCode() == 412) {
        return "works";
      }
      throw e;
    }
  }

  private String multipart() throws IOException, Lacking {
    byte[] bytes = random(S3Upload.PART + SMALL);
    upload(bytes, null);
    int from = S3Upload.PART - SMALL;
    if (!Arrays.equals(readFrom(from), Arrays.copyOfRange(bytes, from, bytes.length))) {
      throw new Lacking("a range across two parts gave other bytes; use another store");
    }
    return "works";
  }

  private String encryption() {
    String kind = bucket.head(key).serverSideEncryptionAsString();
    return kind == null
        ? "the bucket shows none"
        : "the bucket applies " + kind + ", and the key can write and read under it";
  }

  /** A legal hold is only ever lifted here, as a crash would leave one in place for good. */
  private String objectLock() throws IOException, Lacking {
    if (!locks.bucketHasObjectLock()) {
      throw new Lacking(
          "the bucket has none, or the key may not ask; for the bucket to enforce locks, create it with Object Lock and allow s3:GetBucketObjectLockConfiguration");
    }
    String version = put(request -> {}).versionId();
    Instant until = locks.next();
    ObjectLocks.set(bucket, key, until, false);
    if (isDeleted(version) && locks.isSurelyBefore(until)) {
      throw new Lacking("the store deleted a version that was locked; use another store");
    }
    return "compliance mode works"
        + locks
            .defaultRetention()
            .map(
                usual ->
                    ", and the bucket keeps every object for "
                        + (usual.years() == null ? usual.days() + "d" : usual.years() + "y")
                        + " by default")
            .orElse("");
  }

  private boolean isDeleted(String version) {
    try {
      bucket
          .client()
          .deleteObject(delete -> delete.bucket(bucket.name()).key(key).versionId(version));
      return true;
    } catch (S3Exception e) {
      if (S3Errors.isRefusal(e)) {
        return false;
      }
      throw e;
    }
  }

  private String storageClass(StorageClass wanted) throws IOException, Lacking {
    upload(random(SMALL), wanted);
    HeadObjectResponse object = bucket.head(key);
    String shown = object.storageClass() == null ? "STANDARD" : object.storageClassAsString();
    if (!shown.equals(wanted.toString())) {
      throw new Lacking("the store put the object in " + shown + "; correct 'storageClass'");
    }
    return "works";
  }

  private String restore() {
    try {
      readFrom(0);
      return "the store needed none";
    } catch (InvalidObjectStateException archived) {
      Archives.restore(bucket, key);
      return "the store has accepted one";
    }
  }

  private String restoreTime() throws Lacking {
    Duration longest =
        Archives.longestRestore(
            bucket.restoreTier(), bucket.storageClass() == StorageClass.DEEP_ARCHIVE);
    String takes = "a restore can take " + longest.toHours() + " hours";
    if (needs.retrieval().compareTo(longest) < 0) {
      throw new Lacking(
          takes
              + ", and a recall gives up sooner; set timeouts.retrieval to "
              + longest.toHours()
              + "h in site.yaml, or choose a faster 'restoreTier' or 'storageClass'");
    }
    return takes + ", which timeouts.retrieval allows";
  }

  private String lifecycleRules() throws Lacking {
    GetBucketLifecycleConfigurationResponse answer;
    try {
      answer = bucket.client().getBucketLifecycleConfiguration(get -> get.bucket(bucket.name()));
    } catch (S3Exception e) {
      return e.statusCode() == 404
          ? "the bucket has none"
          : "the store does not show them" + S3Errors.said(e);
    }
    boolean smallObjectsStay =
        answer.transitionDefaultMinimumObjectSize()
            == TransitionDefaultMinimumObjectSize.ALL_STORAGE_CLASSES_128_K;
    String rule =
        LifecycleRules.threatToMark(answer.rules(), bucket.prefix(), smallObjectsStay)
            .map(threat -> String.valueOf(threat.id()))
            .orElse(null);
    if (rule != null) {
      throw new Lacking(
          "the rule '"
              + rule
              + "' would expire or archive "
              + Ownership.FILE
              + "; remove the rule, or keep it away from this backstore's objects");
    }
    return "none would expire or archive the mark";
  }

  private static byte[] random(int size) {
    byte[] bytes = new byte[size];
    ThreadLocalRandom.current().nextBytes(bytes);
    return bytes;
  }

  /** As a copy is sent. Says whether the store showed that it had checked the bytes. */
  private boolean upload(byte[] bytes, @Nullable StorageClass storageClass) throws IOException {
    S3Upload.Target target = new S3Upload.Target(key, storageClass, locks.inPlaceOfDefault());
    return new S3Upload(bucket, threads, target, bytes.length).send(new ByteArrayInputStream(bytes))
        != null;
  }

  private PutObjectResponse put(Consumer<PutObjectRequest.Builder> options) {
    PutObjectRequest.Builder request =
        new S3Upload.Target(key, null, locks.inPlaceOfDefault()).put(bucket);
    options.accept(request);
    return bucket.client().putObject(request.build(), RequestBody.fromBytes(random(SMALL)));
  }

  private byte[] readFrom(int offset) {
    return bucket
        .client()
        .getObjectAsBytes(get -> get.bucket(bucket.name()).key(key).range("bytes=" + offset + "-"))
        .asByteArray();
  }
}
