package dev.capstan.backstore.s3;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Checksummed;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Testable;
import dev.capstan.sdk.testkit.BackstoreContract;
import dev.capstan.sdk.testkit.Sample;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** What the plug-in does on every store, beyond what every backstore does. */
abstract class S3Contract extends BackstoreContract {
  static final Testable.Needs NO_LOCKS = new Testable.Needs(false, Duration.ofHours(12));
  static final Testable.Needs LOCKS = new Testable.Needs(true, Duration.ofHours(12));

  @Override
  protected final Set<Capability> capabilities() {
    return Set.of(Capability.CHECKS_COPIES, Capability.NEARLINE);
  }

  final S3Backstore s3() {
    return (S3Backstore) store();
  }

  /** Tries the features and cleans up, as the engine does. */
  static List<String> findings(S3Backstore store, Testable.Needs needs) throws IOException {
    CopyId id = Sample.id("TEST");
    List<Testable.Finding> findings = store.tryFeatures(id, needs);
    store.delete(id);
    return findings.stream()
        .map(each -> (each.lacking() ? "!" : "") + each.feature() + ": " + each.detail())
        .toList();
  }

  static List<String> lacks(S3Backstore store, Testable.Needs needs) throws IOException {
    return findings(store, needs).stream()
        .filter(each -> each.startsWith("!"))
        .map(each -> each.substring(1))
        .toList();
  }

  @Test
  final void aChecksumFollowsTheBytesAndDownloadsNone() throws IOException {
    CopyId id = Sample.id("A");
    Locator small = store().store(id, new Sample(1000)).locator();
    Locator inParts = store().store(Sample.id("B"), new Sample(9 << 20)).locator();
    long received = s3().traffic().bytesReceived();
    Checksummed.Checksum first = s3().checksumOf(small).orElseThrow();
    assertThat(first.size()).isEqualTo(1000);
    assertThat(s3().checksumOf(small)).contains(first);
    assertThat(s3().checksumOf(inParts).orElseThrow().size()).isEqualTo(9 << 20);
    assertThat(s3().traffic().bytesReceived()).isEqualTo(received);

    store().store(id, new Sample(1001));
    assertThat(s3().checksumOf(small).orElseThrow().value()).isNotEqualTo(first.value());
    store().delete(id);
    assertThat(failureOf(() -> s3().checksumOf(small)))
        .isEqualTo(BackstoreException.Failure.MISSING);
  }

  @Test
  final void aPlainBucketLacksOnlyObjectLock() throws IOException {
    assertThat(findings(s3(), NO_LOCKS))
        .noneMatch(each -> each.startsWith("!"))
        .contains(
            "checksums: the store checks the MD5 of each upload",
            "conditional PUT: works",
            "multipart upload: works");
    assertThat(lacks(s3(), LOCKS))
        .singleElement()
        .asString()
        .contains("create it with Object Lock");
    assertThat(listing()).isEmpty();
  }
}
