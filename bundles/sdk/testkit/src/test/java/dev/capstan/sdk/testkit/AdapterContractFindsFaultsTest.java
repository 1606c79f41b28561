package dev.capstan.sdk.testkit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdapterContractFindsFaultsTest {
  enum Fault {
    NONE,
    FREES_A_LIVE_VOLUME,
    FREES_WITHOUT_A_STATUS,
    NEEDS_NO_TRAILER,
    THROWS_AT_NOISE,
    HIDES_A_READ_ERROR,
    HIDES_THE_STOP,
    KEEPS_STATE,
    LEAVES_THE_FEED_OPEN
  }

  private static volatile Fault fault = Fault.NONE;

  /** Reads {@code VOLSER STATUS} lines up to {@code END}, and is right but for one fault. */
  private static final class Faulty implements TmsAdapter {
    private long line;

    @Override
    public Summary read(Feed feed, Consumer<TmsVolume> each) throws IOException {
      List<String> lines = text(feed).lines().toList();
      boolean lax = fault == Fault.NEEDS_NO_TRAILER || fault == Fault.FREES_WITHOUT_A_STATUS;
      if (!lines.isEmpty() && !lines.contains("END") && !lax) {
        if (fault == Fault.THROWS_AT_NOISE) {
          throw new IndexOutOfBoundsException();
        }
        throw new BadFeed("cut short");
      }
      for (String text : lines) {
        if (text.matches(
            fault == Fault.FREES_WITHOUT_A_STATUS ? "V\\d{5}.*" : "V\\d{5} (FREE|USED)")) {
          boolean live = text.endsWith("USED") && fault != Fault.FREES_A_LIVE_VOLUME;
          hand(
              each,
              new TmsVolume(
                  fault == Fault.KEEPS_STATE ? ++line : lines.indexOf(text) + 1,
                  new Volser(text.substring(0, 6)),
                  live ? TmsVolume.Status.LIVE : TmsVolume.Status.SCRATCH,
                  TmsFacts.NONE));
        }
      }
      return new Summary(null, false, List.of(), List.of());
    }

    private static String text(Feed feed) throws IOException {
      InputStream in = feed.open();
      try (InputStream closed = fault == Fault.LEAVES_THE_FEED_OPEN ? null : in) {
        return new String(in.readAllBytes(), ISO_8859_1);
      } catch (IOException e) {
        if (fault == Fault.HIDES_A_READ_ERROR) {
          return "";
        }
        throw e;
      }
    }

    private static void hand(Consumer<TmsVolume> each, TmsVolume volume) {
      try {
        each.accept(volume);
      } catch (CapstanException e) {
        if (fault != Fault.HIDES_THE_STOP) {
          throw e;
        }
      }
    }
  }

  static class Contract extends TmsAdapterContract {
    @Override
    protected TmsAdapter adapter() {
      return new Faulty();
    }

    @Override
    protected byte[] feed() {
      return "V00001 FREE\nV00002 USED\nEND\n".getBytes(US_ASCII);
    }

    @Override
    protected Set<Volser> scratch() {
      return Set.of(new Volser("V00001"));
    }

    @Override
    protected Set<Capability> capabilities() {
      return fault == Fault.FREES_WITHOUT_A_STATUS ? Set.of() : Set.of(Capability.DETECTS_CUTS);
    }
  }

  @Test
  void theAdapterPassesWithoutAFault() {
    fault = Fault.NONE;
    assertThat(ContractRunner.failuresOf(Contract.class)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "FREES_A_LIVE_VOLUME, saysWhatTheFeedSays", "FREES_WITHOUT_A_STATUS, aFeedThatIsCut",
        "NEEDS_NO_TRAILER, aFeedThatIsCut", "THROWS_AT_NOISE, noise",
    "HIDES_A_READ_ERROR, aFeedThatCannotBeRead", "HIDES_THE_STOP, itStops",
        "KEEPS_STATE, oneReadDoesNotDisturb", "LEAVES_THE_FEED_OPEN, saysWhatTheFeedSays"
  })
  void eachFaultFailsTheTestThatIsMeantForIt(Fault chosen, String test) {
    fault = chosen;
    assertThat(ContractRunner.failuresOf(Contract.class)).anyMatch(name -> name.startsWith(test));
  }
}
