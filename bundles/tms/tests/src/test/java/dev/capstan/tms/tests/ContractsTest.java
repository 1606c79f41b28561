package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.Volser;
import dev.capstan.api.spi.TmsAdapter;
import dev.capstan.sdk.testkit.Settings;
import dev.capstan.sdk.testkit.TmsAdapterContract;
import dev.capstan.tms.retention.RetentionAdapter;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.io.TempDir;

/** Each of our adapters against the published contract. */
class ContractsTest {
  abstract static class OfSample extends TmsAdapterContract {
    private final SampleFeeds.Sample sample;
    private final Set<Capability> capabilities;

    OfSample(SampleFeeds.Sample sample, Capability... capabilities) {
      this.sample = sample;
      this.capabilities = Set.of(capabilities);
    }

    @Override
    protected TmsAdapter adapter() {
      return sample.adapter();
    }

    @Override
    protected byte[] feed() {
      return sample.text().getBytes(UTF_8);
    }

    @Override
    protected Set<Volser> scratch() {
      return Set.of(TmsSite.volser(1), TmsSite.volser(3));
    }

    @Override
    protected Set<Capability> capabilities() {
      return capabilities;
    }
  }

  private static SampleFeeds.Sample of(String kind) {
    return SampleFeeds.ALL.stream()
        .filter(sample -> sample.kind().equals(kind))
        .findFirst()
        .orElseThrow();
  }

  @Nested
  class Ca1 extends OfSample {
    Ca1() {
      super(SampleFeeds.CA1, Capability.DETECTS_CUTS);
    }
  }

  @Nested
  class Ca1Tmc extends OfSample {
    Ca1Tmc() {
      super(SampleFeeds.CA1);
    }

    @Override
    protected byte[] feed() {
      return SampleFeeds.tmc();
    }
  }

  @Nested
  class Rmm extends OfSample {
    Rmm() {
      super(of("rmm"), Capability.DETECTS_CUTS);
    }
  }

  @Nested
  class Tlms extends OfSample {
    Tlms() {
      super(SampleFeeds.TLMS);
    }
  }

  @Nested
  class ControlT extends OfSample {
    ControlT() {
      super(of("controlt"));
    }
  }

  @Nested
  class Zara extends OfSample {
    Zara() {
      super(of("zara"));
    }
  }

  @Nested
  class PlainList extends OfSample {
    PlainList() {
      super(SampleFeeds.LIST);
    }
  }

  @Nested
  class Csv extends OfSample {
    Csv() {
      super(SampleFeeds.CSV);
    }
  }

  @Nested
  class Retention extends OfSample {
    @TempDir private Path home;
    @AutoClose private TmsSite site;

    Retention() {
      super(SampleFeeds.LIST, Capability.DATED, Capability.NEEDS_NO_FEED);
    }

    @BeforeEach
    void write() throws IOException {
      site = new TmsSite(home, "{default: {}}");
      scratch().forEach(site::write);
      site.pass(Duration.ofDays(2));
    }

    @Override
    protected TmsAdapter adapter() {
      return new RetentionAdapter(
          Settings.of(RetentionAdapter.Config.class, "rules=/ age=1d"),
          site.engine.volumes(),
          site.clock);
    }
  }
}
