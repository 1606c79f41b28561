package dev.capstan.sdk.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.spi.Backstore;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BackstoreContractFindsFaultsTest {
  private static volatile FaultyBackstore.Fault fault = FaultyBackstore.Fault.NONE;

  static class Contract extends BackstoreContract {
    private final FaultyBackstore.Medium medium =
        new FaultyBackstore.Medium(new ConcurrentHashMap<>(), new AtomicReference<>());

    @Override
    protected Backstore open() {
      return new FaultyBackstore(fault, medium);
    }

    @Override
    protected Set<Capability> capabilities() {
      return Set.of();
    }
  }

  @Test
  void theStorePassesWithoutAFault() {
    fault = FaultyBackstore.Fault.NONE;
    assertThat(ContractRunner.failuresOf(Contract.class)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "SHOWS_HALF_WRITTEN, aCopyIsNotSeenHalfWritten",
    "CUTS_A_RANGE_SHORT, aRangeIsExact",
    "IGNORES_THE_OFFSET, aRangeIsExact",
    "IGNORES_INTERRUPTION, aCopyIsNotSeenHalfWrittenAndGivesUp",
    "FAILS_A_REPEATED_DELETE, deletingCanBeRepeated",
    "DELETES_OTHER_ATTEMPTS, deletingCanBeRepeatedAndSpares",
    "DROPS_A_PAGE, aListingLongerThanAPage",
    "TAKES_SHORT_CONTENT, contentThatEndsEarly",
    "FORGETS_AT_RESTART, aCopyComesBackWhole",
    "REPLACES_THE_MARK, aClaimIsNeverReplaced",
    "KEEPS_THE_MARK, aPlaceThatWasNeverWritten",
    "READS_MISSING_AS_EMPTY, deletingCanBeRepeated",
    "FLIPS_A_BIT, aCopyComesBackWhole",
    "MAKES_UP_A_CRC, aCopyComesBackWhole"
  })
  void eachFaultFailsTheTestThatIsMeantForIt(FaultyBackstore.Fault chosen, String test) {
    fault = chosen;
    assertThat(ContractRunner.failuresOf(Contract.class)).anyMatch(name -> name.startsWith(test));
  }
}
