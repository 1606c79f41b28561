package dev.capstan.sdk.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.capstan.api.CapstanException;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * What the engine relies on in every TMS adapter. Extend it, and supply an adapter and a small
 * feed.
 */
@Timeout(300)
public abstract class TmsAdapterContract {
  /** What only some adapters do. The contract checks an adapter against what it declares. */
  public enum Capability {
    /** Its feed has a trailer, so it refuses one that has lost volumes at its end. */
    DETECTS_CUTS,
    /** It says when its feed was made. */
    DATED,
    /** It works from something else than a feed, and says the same whatever it is given. */
    NEEDS_NO_FEED
  }

  protected abstract TmsAdapter adapter() throws Exception;

  /** A whole feed of at most a few thousand bytes, best with scratch and live volumes in it. */
  protected abstract byte[] feed();

  /** What that feed calls scratch; at least one volume. */
  protected abstract Set<Volser> scratch();

  protected abstract Set<Capability> capabilities();

  private static List<TmsVolume> read(TmsAdapter adapter, byte[] feed) throws IOException {
    List<TmsVolume> volumes = new ArrayList<>();
    adapter.read(() -> new ByteArrayInputStream(feed), volumes::add);
    return volumes;
  }

  /** Empty if it is refused. Any other failure fails the test. */
  private static Optional<List<TmsVolume>> tryRead(TmsAdapter adapter, byte[] feed)
      throws IOException {
    try {
      return Optional.of(read(adapter, feed));
    } catch (TmsAdapter.BadFeed refusal) {
      assertThat(refusal.getMessage()).as("the reason for a refusal").isNotBlank();
      return Optional.empty();
    }
  }

  private static Set<Volser> freedBy(List<TmsVolume> volumes) {
    return volumes.stream()
        .filter(volume -> volume.status() == TmsVolume.Status.SCRATCH)
        .map(TmsVolume::volser)
        .collect(Collectors.toSet());
  }

  private boolean can(Capability capability) {
    return capabilities().contains(capability);
  }

  @Test
  final void saysWhatTheFeedSaysOnTheCallingThreadAndClosesIt() throws Exception {
    Thread caller = Thread.currentThread();
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    Set<InputStream> open = ConcurrentHashMap.newKeySet();
    List<TmsVolume> volumes = new CopyOnWriteArrayList<>();
    TmsAdapter.Summary summary =
        adapter()
            .read(
                () -> {
                  InputStream stream =
                      new ByteArrayInputStream(feed()) {
                        @Override
                        public void close() {
                          open.remove(this);
                        }
                      };
                  open.add(stream);
                  return stream;
                },
                volume -> {
                  threads.add(Thread.currentThread());
                  volumes.add(volume);
                });

    assertThat(freedBy(volumes)).isNotEmpty().isEqualTo(scratch());
    assertThat(volumes)
        .allMatch(
            volume -> volume.line() >= 1 && volume.status() != null && volume.facts() != null);
    assertThat(threads).containsExactly(caller);
    assertThat(open).as("the streams left open").isEmpty();
    assertThat(summary.made() != null).as("DATED").isEqualTo(can(Capability.DATED));
    assertThat(summary.layout()).isNotNull();
    assertThat(summary.warnings()).isNotNull();
  }

  /** The inner read runs while the outer is half way, as another thread's could. */
  @Test
  final void oneReadDoesNotDisturbAnother() throws Exception {
    TmsAdapter adapter = adapter();
    List<TmsVolume> alone = read(adapter, feed());
    List<TmsVolume> outer = new ArrayList<>();
    adapter.read(
        () -> new ByteArrayInputStream(feed()),
        volume -> {
          outer.add(volume);
          if (outer.size() == 1) {
            assertThatCode(() -> assertThat(read(adapter, feed())).isEqualTo(alone))
                .doesNotThrowAnyException();
          }
        });
    assertThat(outer).isEqualTo(alone);
  }

  @Test
  final void aFeedThatIsCutAnywhereFreesNothingMore() throws Exception {
    TmsAdapter adapter = adapter();
    int whole = read(adapter, feed()).size();
    for (int length = 0; length < feed().length; length++) {
      List<TmsVolume> volumes = tryRead(adapter, Arrays.copyOf(feed(), length)).orElse(List.of());
      assertThat(freedBy(volumes)).as("what its first %d bytes free", length).isSubsetOf(scratch());
      if (can(Capability.DETECTS_CUTS)) {
        assertThat(volumes.size())
            .as("DETECTS_CUTS: the volumes taken from its first %d bytes", length)
            .isIn(0, whole);
      }
    }
  }

  @Test
  final void noiseAndAnEmptyFeedFreeNothing() throws Exception {
    for (int length : new int[] {0, 80, 340, 5000}) {
      assertThat(freedBy(tryRead(adapter(), new Sample(length).bytes()).orElse(List.of())))
          .as("what %d bytes of noise free", length)
          .isEqualTo(can(Capability.NEEDS_NO_FEED) ? scratch() : Set.of());
    }
  }

  @Test
  final void aFeedThatCannotBeReadIsNotTakenForAShortOne() throws Exception {
    TmsAdapter adapter = adapter();
    TmsAdapter.Feed broken =
        () ->
            new SequenceInputStream(
                new ByteArrayInputStream(feed()),
                new InputStream() {
                  @Override
                  public int read() throws IOException {
                    throw new IOException("the disk failed");
                  }

                  @Override
                  public int read(byte[] into, int at, int length) throws IOException {
                    return read();
                  }
                });
    IOException failure =
        catchThrowableOfType(IOException.class, () -> adapter.read(broken, volume -> {}));
    assertThat(failure == null)
        .as("that it did not notice")
        .isEqualTo(can(Capability.NEEDS_NO_FEED));
  }

  @Test
  final void itStopsWhenTheEngineDoes() throws Exception {
    TmsAdapter adapter = adapter();
    CapstanException stop = new CapstanException(CapstanException.Reason.CANCELLED, "given up");
    assertThatThrownBy(
            () ->
                adapter.read(
                    () -> new ByteArrayInputStream(feed()),
                    volume -> {
                      throw stop;
                    }))
        .isSameAs(stop);
  }
}
