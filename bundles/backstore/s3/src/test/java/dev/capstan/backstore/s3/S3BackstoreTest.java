package dev.capstan.backstore.s3;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Metered;
import dev.capstan.api.spi.Nearline;
import dev.capstan.api.spi.Receipt;
import dev.capstan.sdk.testkit.Sample;
import dev.capstan.sdk.testkit.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import software.amazon.awssdk.services.s3.S3Client;

/** Against S3Proxy, behind a {@link FaultyProxy}. */
class S3BackstoreTest extends S3Contract {
  @TempDir private static Path folder;
  private static StoreServer server;

  @AutoClose private final FaultyProxy relay = new FaultyProxy(server.port());
  private final String bucket = "b" + UUID.randomUUID();

  S3BackstoreTest() throws IOException {}

  @BeforeAll
  static void startS3Proxy() throws IOException {
    Files.writeString(folder.resolve("secret"), "\uFEFFthe-secret\r\n");
    server = StoreServer.s3Proxy(folder);
  }

  @AfterAll
  static void stopS3Proxy() {
    server.close();
  }

  private S3Config config(String... more) {
    return Settings.of(
        S3Config.class,
        Stream.concat(
                Stream.of(
                    "name=cloud",
                    "bucket=" + bucket,
                    "prefix=/site a/",
                    "endpoint=http://127.0.0.1:" + relay.port(),
                    "pathStyle=true",
                    "accessKey=the-key",
                    "secretKey=file:secret"),
                Stream.of(more))
            .toArray(String[]::new));
  }

  @Override
  protected Backstore open() throws IOException {
    Files.createDirectories(folder.resolve(bucket));
    return new S3Backstore(config(), folder);
  }

  @ParameterizedTest
  @CsvSource({
    "bucket=absent, DENIED, no such bucket",
    "secretKey=wrong-secret, DENIED, does not accept the key",
    "accessKey=other, DENIED, does not accept the key",
    "secretKey=env:CAPSTAN_UNSET, DENIED, is empty or not set",
    "secretKey=, DENIED, defaultCredentials",
    "bucket=s3://x, DENIED, bare name",
    "storageClass=cold, DENIED, GLACIER",
    "endpoint=http://me:the-secret@127.0.0.1, DENIED, no user in it",
    "proxy=http://me:the-secret@127.0.0.1:1, DENIED, no user in it",
    "proxy=http://127.0.0.1, DENIED, a host and a port",
    "proxyUser=me, DENIED, or neither",
    "webIdentityTokenFile=token, DENIED, set 'roleArn'",
    "stsEndpoint=http://127.0.0.1:1, DENIED, only with 'roleArn'",
    "sessionToken=file:absent, DENIED, cannot be read",
    "proxy=http://127.0.0.1:1, TRANSIENT, and 'proxy'",
    "endpoint=http://127.0.0.1:1, TRANSIENT, cannot be reached"
  })
  void aWrongSettingIsNamedWithItsFile(String setting, Failure failure, String words) {
    try (S3Backstore wrong = new S3Backstore(config(setting), folder)) {
      BackstoreException refusal = catchThrowableOfType(BackstoreException.class, wrong::owner);
      assertThat(refusal)
          .hasMessageContainingAll(words, "s3-cloud.cfg")
          .hasMessageNotContainingAny("the-secret", "wrong-secret");
      assertThat(refusal.failure()).isEqualTo(failure);
    }
  }

  @Test
  void everyOtherRequestFailsInSomeWayAndTheCopyIsStillWhole() throws IOException {
    List<FaultyProxy.Outcome> faults =
        List.of(
            FaultyProxy.Fault.DROP_REQUEST,
            FaultyProxy.Answer.error(500, "InternalError"),
            FaultyProxy.Fault.STALL,
            FaultyProxy.Answer.error(503, "SlowDown"));
    Set<String> seen = ConcurrentHashMap.newKeySet();
    AtomicInteger spoilt = new AtomicInteger();
    relay.fate =
        head ->
            seen.add(head.lines().findFirst().orElseThrow())
                ? faults.get(spoilt.getAndIncrement() % faults.size())
                : FaultyProxy.Fault.NONE;
    Sample sample = new Sample(20 << 20);
    try (S3Backstore impatient = new S3Backstore(config("timeoutSeconds=3"), folder)) {
      Receipt receipt = impatient.store(Sample.id("A"), sample);
      assertThat(receipt.checkedCrc()).isNotNull();
      assertThat(
              Arrays.mismatch(
                  impatient.read(receipt.locator(), 0, sample.size()).readAllBytes(),
                  sample.bytes()))
          .isEqualTo(-1);
    }
    assertThat(spoilt).hasValueGreaterThanOrEqualTo(7);
  }

  @Test
  void aBitFlippedOnTheWayIsRefusedAndTheAbandonedUploadIsRemoved() throws IOException {
    CopyId id = Sample.id("A");
    relay.fate =
        head ->
            head.contains("partNumber=2") ? FaultyProxy.Fault.FLIP_A_BIT : FaultyProxy.Fault.NONE;
    failureOf(() -> store().store(id, new Sample(9 << 20)));
    try (BucketClient outsider = BucketClient.of(config(), folder, new TrafficMeter())) {
      S3Client client = outsider.client();
      assertThat(client.listMultipartUploads(list -> list.bucket(bucket)).uploads()).hasSize(1);
      store().delete(id);
      assertThat(client.listMultipartUploads(list -> list.bucket(bucket)).uploads()).isEmpty();
    }
    assertThat(listing()).isEmpty();
  }

  @Test
  void aBrokenAnswerIsNeverAShortCopyOrAMissingOne() throws IOException {
    Locator at = store().store(Sample.id("A"), new Sample(100_000)).locator();
    for (FaultyProxy.Outcome fate :
        List.of(
            FaultyProxy.Fault.DROP_HALF_THE_ANSWER,
            FaultyProxy.Answer.error(503, "SlowDown"),
            new FaultyProxy.Answer(404, "", "<html>no route</html>"),
            new FaultyProxy.Answer(200, "", "not the range"))) {
      relay.fate = head -> fate;
      assertThat(failureOf(() -> read(at, 5, 100_000))).as("%s", fate).isEqualTo(Failure.TRANSIENT);
    }
  }

  @Test
  void aStoreThatShowsNoSignOfCheckingIsNotTakenAtItsWord() throws IOException {
    relay.fate =
        head ->
            new FaultyProxy.Answer(
                200, "ETag: \"1\"\r\n", head.startsWith("HEAD") ? "1234567" : "");
    assertThat(store().store(Sample.id("A"), new Sample(7)).checkedCrc()).isNull();
  }

  @Test
  void aListingOf2500IsWholeOrFails() throws IOException {
    Set<CopyId> ids =
        IntStream.range(0, 2500).mapToObj(n -> Sample.id("V" + n)).collect(Collectors.toSet());
    for (CopyId id : ids) {
      Path file = folder.resolve(bucket).resolve("site a").resolve(id.path());
      Files.createDirectories(file.getParent());
      Files.writeString(file, "x");
    }
    assertThat(listing().stream().map(Backstore.Listed::id).toList())
        .hasSize(2500)
        .matches(ids::containsAll)
        .doesNotHaveDuplicates();
    for (FaultyProxy.Outcome fate :
        List.of(
            FaultyProxy.Answer.error(500, "InternalError"),
            new FaultyProxy.Answer(200, "", ""),
            new FaultyProxy.Answer(
                200, "", "<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>"))) {
      relay.fate = head -> head.contains("continuation-token") ? fate : FaultyProxy.Fault.NONE;
      assertThat(failureOf(this::listing)).as("%s", fate).isEqualTo(Failure.TRANSIENT);
    }
  }

  @Test
  void trafficCountsEachRetryAndWhatItCarried() throws IOException {
    AtomicInteger requests = new AtomicInteger();
    relay.fate =
        head ->
            requests.incrementAndGet() <= 2
                ? new FaultyProxy.Answer(503, "", "")
                : FaultyProxy.Fault.NONE;
    try (S3Backstore metered = new S3Backstore(config(), folder);
        S3Backstore away = new S3Backstore(config("endpoint=http://127.0.0.1:1"), folder)) {
      Locator at = metered.store(Sample.id("A"), new Sample(100_000)).locator();
      assertThat(metered.read(at, 0, 40_000).readAllBytes()).hasSize(40_000);
      assertThat(metered.traffic()).isEqualTo(new Metered.Traffic(requests.get(), 300_000, 40_000));
      assertThat(failureOf(away::owner)).isEqualTo(Failure.TRANSIENT);
      assertThat(away.traffic()).isEqualTo(new Metered.Traffic(0, 0, 0));
    }
  }

  /** Without TLS there is no tunnel. The relay stands in for the proxy. */
  @Test
  void aProxyForwardsPlainRequestsWithItsPassword() throws IOException {
    String login = "Basic " + Base64.getEncoder().encodeToString("me:word".getBytes(UTF_8));
    relay.fate =
        head ->
            head.contains(" http://127.0.0.1:" + server.port())
                    && head.contains(login)
                    && !head.contains("Upgrade")
                ? FaultyProxy.Fault.NONE
                : new FaultyProxy.Answer(407, "Proxy-Authenticate: Basic realm=\"p\"\r\n", "");
    String in = "bucket=" + bucket;
    String proxy = "proxy=http://127.0.0.1:" + relay.port();
    try (S3Backstore good = server.open(in, proxy, "proxyUser=me", "proxyPassword=word");
        S3Backstore nameless = server.open(in, proxy)) {
      assertThat(good.store(Sample.id("A"), new Sample(100_000)).checkedCrc()).isNotNull();
      assertThat(catchThrowableOfType(BackstoreException.class, nameless::owner))
          .hasMessageContainingAll("'proxyPassword'", "407");
    }
  }

  @Test
  void aGatewaysNotFoundIsNotAMissingChecksum() throws IOException {
    Locator at = store().store(Sample.id("A"), new Sample(7)).locator();
    relay.fate = head -> new FaultyProxy.Answer(404, "", "");
    assertThat(failureOf(() -> s3().checksumOf(at))).isEqualTo(Failure.TRANSIENT);
  }

  @Test
  void aStoreThatCannotListUploadsStillDeletes() throws IOException {
    CopyId id = Sample.id("A");
    store().store(id, new Sample(7));
    relay.fate =
        head ->
            head.contains("uploads")
                ? FaultyProxy.Answer.error(501, "NotImplemented")
                : FaultyProxy.Fault.NONE;
    store().delete(id);
    assertThat(listing()).isEmpty();
    assertThat(lacks(s3(), NO_LOCKS))
        .singleElement()
        .asString()
        .startsWith("multipart upload: the store refuses it (501");
  }

  /** S3Proxy has no archive, so the relay stands in for one. */
  @Test
  void anArchivedCopyIsRestoredOnceAndThenRead() throws IOException {
    Locator at = store().store(Sample.id("A"), new Sample(7)).locator();
    AtomicInteger restores = new AtomicInteger();
    relay.fate =
        head -> {
          if (head.startsWith("POST") && head.contains("?restore")) {
            restores.incrementAndGet();
            return new FaultyProxy.Answer(202, "", "");
          }
          return head.startsWith("GET")
              ? FaultyProxy.Answer.error(403, "InvalidObjectState")
              : new FaultyProxy.Answer(
                  200,
                  "x-amz-storage-class: DEEP_ARCHIVE\r\n"
                      + (restores.get() > 0 ? "x-amz-restore: ongoing-request=\"true\"\r\n" : ""),
                  "");
        };
    assertThat(((Nearline) store()).placeOf(at)).contains("DEEP_ARCHIVE");
    assertThat(List.of(failureOf(() -> read(at, 0, 7)), failureOf(() -> read(at, 0, 7))))
        .containsOnly(Failure.RETRIEVING);
    assertThat(restores).hasValue(1);
    relay.fate = head -> FaultyProxy.Fault.NONE;
    assertThat(read(at, 0, 7)).isEqualTo(new Sample(7).bytes());
  }
}
