package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Receipt;
import dev.capstan.api.spi.Testable;
import dev.capstan.api.spi.Testable.Finding;
import dev.capstan.api.spi.Testable.Needs;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The test of a backstore that tries its own features. */
class BackstoreTesterTest extends SiteTest {
  private static final class Cloud extends MemoryBackstore implements Testable {
    volatile Needs asked;
    volatile boolean refusing;
    volatile boolean breakingOff;

    @Override
    public Receipt storeTestCopy(CopyId id, Content content) throws BackstoreException {
      if (refusing) {
        throw new BackstoreException(BackstoreException.Failure.DENIED, "it is read-only");
      }
      return store(id, content);
    }

    @Override
    public List<Finding> tryFeatures(CopyId id, Needs needs) throws BackstoreException {
      asked = needs;
      copies.put(id, new byte[1]);
      if (breakingOff) {
        throw new BackstoreException(BackstoreException.Failure.TRANSIENT, "it went away");
      }
      return List.of(
          new Finding("parts", false, "they work"),
          new Finding("locks", needs.locks(), "it has none; turn them on"));
    }
  }

  private final Cloud cloud = new Cloud();

  private void startWithCloud(String policy) throws IOException {
    start(policy);
    site.engine.plugins().backstores().add("cloud", cloud);
  }

  private String failure() {
    return TestSite.refusal(Reason.UNAVAILABLE, () -> site.engine.placement().test("cloud"));
  }

  private PluginInstance.State state() {
    return site.engine.site().plugins().stream()
        .filter(each -> each.name().equals("cloud"))
        .findFirst()
        .orElseThrow()
        .state();
  }

  @Test
  void findingsAreStepsAndNothingIsLeft() throws IOException {
    startWithCloud("groups: {default: {copies: [local], lockFor: 1d}}\ntimeouts: {retrieval: 2d}");
    assertThat(site.engine.placement().test("cloud").steps()).contains("parts: they work");
    assertThat(cloud.asked).isEqualTo(new Testable.Needs(false, Duration.ofDays(2)));
    assertThat(cloud.copies).isEmpty();
    assertThat(site.status().queues().deletions()).isZero();
  }

  @Test
  void aFeatureThatThePolicyReliesOnFailsTheTestWithItsRemedy() throws IOException {
    startWithCloud("groups: {default: {copies: [cloud], lockFor: 1d}}");
    assertThat(failure()).endsWith("failed its test of locks: it has none; turn them on");
    assertThat(cloud.copies.keySet()).noneMatch(id -> id.kind().isVolume());
  }

  @Test
  void aTrialThatBreaksOffIsClearedAway() throws IOException {
    startWithCloud("");
    cloud.breakingOff = true;
    assertThat(failure()).contains("at trying its features: it went away");
    assertThat(cloud.copies).isEmpty();
    assertThat(cloud.mark).isEmpty();
  }

  @Test
  void aStoreThatTookNoTestCopyIsNotUpUntilItDoes() throws IOException {
    startWithCloud("");
    cloud.refusing = true;
    assertThat(failure()).contains("it is read-only");
    assertThat(state()).isEqualTo(PluginInstance.State.FAILING);
    cloud.refusing = false;
    site.engine.placement().test("cloud");
    assertThat(state()).isEqualTo(PluginInstance.State.UP);
  }
}
