package dev.capstan.sdk.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

/** Runs a contract, and names the tests that fail. */
final class ContractRunner {
  private ContractRunner() {}

  static List<String> failuresOf(Class<?> contract) {
    SummaryGeneratingListener listener = new SummaryGeneratingListener();
    LauncherFactory.create()
        .execute(
            LauncherDiscoveryRequestBuilder.request()
                .selectors(DiscoverySelectors.selectClass(contract))
                .build(),
            listener);
    assertThat(listener.getSummary().getTestsStartedCount()).isGreaterThan(5);
    assertThat(
            listener.getSummary().getTestsSkippedCount()
                + listener.getSummary().getTestsAbortedCount())
        .isZero();
    return listener.getSummary().getFailures().stream()
        .map(
            failure ->
                ((MethodSource) failure.getTestIdentifier().getSource().orElseThrow())
                    .getMethodName())
        .distinct()
        .toList();
  }
}
