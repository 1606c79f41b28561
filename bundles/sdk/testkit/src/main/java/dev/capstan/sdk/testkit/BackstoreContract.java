package dev.capstan.sdk.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.capstan.api.spi.Backstore;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.BackstoreException.Failure;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.api.spi.Nearline;
import dev.capstan.api.spi.Ownership;
import dev.capstan.api.spi.Receipt;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.assertj.core.api.ThrowableAssert;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the engine relies on in every backstore. Extend it, and supply {@link #open}. */
@Timeout(300)
public abstract class BackstoreContract {
  /**
   * What only some backstores do. The contract checks a store against what it declares, and no
   * more.
   */
  public enum Capability {
    /** Its medium checks what it is given, and every receipt has that CRC. */
    CHECKS_COPIES,
    /** It is a {@link Nearline}. */
    NEARLINE
  }

  /** More than one part, block or buffer of any store's. */
  private static final int LARGE = (20 << 20) + 17;

  private final Ownership ours = new Ownership(UUID.randomUUID(), UUID.randomUUID());
  private final Deque<Backstore> opened = new ArrayDeque<>();

  /**
   * An instance on this test's place, which is new and empty at the first call. The one before it
   * has been closed, if it is {@link AutoCloseable}.
   */
  protected abstract Backstore open() throws Exception;

  protected abstract Set<Capability> capabilities();

  /** The most copies that it fetches at a time for a listing. The contract stores one more. */
  protected int pageSize() {
    return 1000;
  }

  /** The instance under test, on a place that has been claimed. */
  protected final Backstore store() {
    return opened.getLast();
  }

  @BeforeEach
  final void claim() throws Exception {
    opened.add(open());
    assertThat(store().owner()).as("the mark of a new place").isEmpty();
    store().claim(ours);
  }

  @AfterEach
  protected final void closeStore() throws Exception {
    if (opened.poll() instanceof AutoCloseable closeable) {
      closeable.close();
    }
  }

  protected final byte[] read(Locator at, long offset, long length) throws IOException {
    try (InputStream in = store().read(at, offset, length)) {
      return in.readAllBytes();
    }
  }

  protected final List<Backstore.Listed> listing() throws BackstoreException {
    List<Backstore.Listed> all = new ArrayList<>();
    store().list(all::add);
    return all;
  }

  protected static Failure failureOf(ThrowableAssert.ThrowingCallable call) {
    BackstoreException thrown = catchThrowableOfType(BackstoreException.class, call);
    assertThat(thrown).as("a BackstoreException").isNotNull();
    return thrown.failure();
  }

  @Test
  final void aClaimIsNeverReplaced() throws IOException {
    assertThat(failureOf(() -> store().claim(new Ownership(UUID.randomUUID(), UUID.randomUUID()))))
        .isEqualTo(Failure.DENIED);
    assertThat(store().owner()).contains(ours);
  }

  @Test
  final void aPlaceThatWasNeverWrittenCanBeReleasedAndClaimedAgain() throws IOException {
    store().release();
    store().release();
    assertThat(store().owner()).isEmpty();
    assertThat(store().location()).isNotBlank();
    Ownership next = new Ownership(UUID.randomUUID(), UUID.randomUUID());
    store().claim(next);
    assertThat(store().owner()).contains(next);
  }

  @Test
  final void aListingLongerThanAPageIsWhole() throws Exception {
    List<CopyId> ids =
        IntStream.rangeClosed(0, pageSize()).mapToObj(n -> Sample.id("P" + n)).toList();
    inParallel(
        ids.stream()
            .<Callable<Boolean>>map(id -> () -> store().store(id, new Sample(1)) != null)
            .toList());
    assertThat(listing())
        .extracting(Backstore.Listed::id)
        .hasSameSizeAs(ids)
        .hasSameElementsAs(ids);
  }

  private static void inParallel(List<Callable<Boolean>> calls) throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(4);
    try {
      for (Future<Boolean> call : threads.invokeAll(calls)) {
        assertThat(call.get()).isTrue();
      }
    } finally {
      threads.shutdownNow();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 262_144 - 512, 8 << 20, LARGE})
  final void aCopyComesBackWholeAfterARestart(int length) throws Exception {
    Sample sample = new Sample(length);
    CopyId id = Sample.id("$#@-_9");
    Receipt receipt = store().store(id, sample);
    closeStore();
    opened.add(open());
    assertThat(store().owner()).contains(ours);
    assertThat(Arrays.mismatch(read(receipt.locator(), 0, length + 1L), sample.bytes()))
        .isEqualTo(-1);
    assertThat(listing()).containsExactly(new Backstore.Listed(id, receipt.locator(), length));
    CRC32C crc = new CRC32C();
    crc.update(sample.bytes());
    assertThat(receipt.checkedCrc())
        .as("the receipt's CRC, which CHECKS_COPIES promises")
        .isEqualTo(
            capabilities().contains(Capability.CHECKS_COPIES)
                ? (Integer) (int) crc.getValue()
                : null);
    assertThat(store() instanceof Nearline)
        .as("NEARLINE")
        .isEqualTo(capabilities().contains(Capability.NEARLINE));
    if (store() instanceof Nearline nearline) {
      assertThat(nearline.placeOf(receipt.locator()).orElse("at hand")).isNotBlank();
    }
  }

  @Test
  final void aRangeIsExactAndEndsWhereTheCopyDoes() throws IOException {
    Sample sample = new Sample(LARGE);
    Locator at = store().store(Sample.id("A"), sample).locator();
    for (int[] range :
        new int[][] {
          {0, 1}, {5, 0}, {261_631, 2}, {8_388_600, 700_000}, {LARGE - 3, 100}, {LARGE, 5}
        }) {
      assertThat(read(at, range[0], range[1]))
          .as("%d bytes from %d", range[1], range[0])
          .isEqualTo(
              Arrays.copyOfRange(sample.bytes(), range[0], Math.min(LARGE, range[0] + range[1])));
    }
  }

  @Test
  final void deletingCanBeRepeatedAndSparesOtherAttempts() throws IOException {
    CopyId first = Sample.id("A");
    Locator gone = store().store(first, new Sample(10)).locator();
    Locator kept =
        store()
            .store(
                new CopyId(first.volser(), first.generation(), UUID.randomUUID()), new Sample(11))
            .locator();
    store().delete(first);
    store().delete(first);
    store().delete(Sample.id("NEVER"));
    assertThat(failureOf(() -> read(gone, 0, 10))).isEqualTo(Failure.MISSING);
    assertThat(read(kept, 0, 11)).isEqualTo(new Sample(11).bytes());
    assertThat(listing()).extracting(Backstore.Listed::locator).containsExactly(kept);
  }

  /** Content of {@link #LARGE} bytes that gives half of them, and then what {@code rest} gives. */
  private record Broken(InputStream rest) implements Content {
    @Override
    public long size() {
      return LARGE;
    }

    @Override
    public String group() {
      return "default";
    }

    @Override
    public InputStream open() {
      return new SequenceInputStream(new Sample(LARGE / 2).open(), rest);
    }
  }

  @Test
  final void contentThatEndsEarlyNeverBecomesACopy() throws IOException {
    CopyId id = Sample.id("A");
    assertThat(failureOf(() -> store().store(id, new Broken(InputStream.nullInputStream()))))
        .isEqualTo(Failure.TRANSIENT);
    assertThat(listing()).isEmpty();
    store().delete(id);
    assertThat(read(store().store(Sample.id("B"), new Sample(7)).locator(), 0, 7))
        .isEqualTo(new Sample(7).bytes());
  }

  @Test
  final void aCopyIsNotSeenHalfWrittenAndGivesUpWhenInterrupted() throws Exception {
    List<Backstore.Listed> seen = new ArrayList<>();
    InputStream interrupting =
        new ByteArrayInputStream(new byte[LARGE - LARGE / 2]) {
          @Override
          public synchronized int read(byte[] into, int at, int length) {
            if (pos == 0) {
              assertThatCode(() -> seen.addAll(listing())).doesNotThrowAnyException();
              Thread.currentThread().interrupt();
            }
            return super.read(into, at, length);
          }
        };
    try {
      assertThat(failureOf(() -> store().store(Sample.id("A"), new Broken(interrupting))))
          .isEqualTo(Failure.TRANSIENT);
    } finally {
      Thread.interrupted();
    }
    assertThat(seen).isEmpty();
    assertThat(listing()).isEmpty();
  }

  @Test
  final void severalThreadsStoreAndReadAtOnce() throws Exception {
    List<Callable<Boolean>> trips =
        IntStream.range(0, 24)
            .<Callable<Boolean>>mapToObj(
                n ->
                    () -> {
                      Sample sample = new Sample(300_000 + n);
                      return Arrays.equals(
                          read(
                              store().store(Sample.id("T" + n), sample).locator(),
                              0,
                              sample.size()),
                          sample.bytes());
                    })
            .toList();
    inParallel(trips);
    assertThat(listing()).hasSize(24).doesNotHaveDuplicates();
  }
}
