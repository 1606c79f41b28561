package dev.capstan.backstore.s3;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Nearline;
import dev.capstan.api.spi.Receipt;
import dev.capstan.sdk.testkit.BackstoreContract;
import dev.capstan.sdk.testkit.Sample;
import dev.capstan.sdk.testkit.Settings;
import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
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
class S3BackstoreTest extends BackstoreContract {
  @TempDir private static Path folder;
  private static Process server;
  private static int port;

  @AutoClose private final FaultyProxy relay = new FaultyProxy(port);
  private final String bucket = "b" + UUID.randomUUID();

  S3BackstoreTest() throws IOException {}

  @BeforeAll
  static void startS3Proxy() throws IOException {
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Files.writeString(folder.resolve("secret"), "\uFEFFthe-secret\r\n");
    server =
        new ProcessBuilder(
                "sh",
                "../../../itests/rigs/s3proxy.sh",
                System.getProperty("java.home"),
                "target/s3proxy.jar",
                "" + port,
                folder.toString(),
                String.join(" ", ManagementFactory.getRuntimeMXBean().getInputArguments()))
            .redirectErrorStream(true)
            .redirectOutput(new File("target/s3proxy.log"))
            .start();
    await()
        .atMost(Duration.ofMinutes(2))
        .ignoreExceptions()
        .until(
            () -> {
              new Socket(InetAddress.getLoopbackAddress(), port).close();
              return true;
            });
  }

  @AfterAll
  static void stopS3Proxy() throws InterruptedException {
    server.destroyForcibly().waitFor();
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
  protected Set<Capability> capabilities() {
    return Set.of(Capability.CHECKS_COPIES, Capability.NEARLINE);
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
    try (S3Client client = BucketClient.of(config(), folder).client()) {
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
