package dev.capstan.report.standard;

import dev.capstan.api.spi.Reporter;
import dev.capstan.sdk.testkit.ReporterContract;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;

class ContractTest extends ReporterContract {
  @AutoClose private static ReportTestSite site;

  @BeforeAll
  static void start(@TempDir Path home) throws IOException {
    site = new ReportTestSite(home, "2027-01-01T12:00", "");
  }

  @Override
  protected Reporter reporter() {
    return ReportTestSite.reporter(site.engine);
  }
}
