package dev.capstan.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.CopyTable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.LongSummaryStatistics;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a site of its own. */
@Timeout(120)
abstract class SiteTest {
  @TempDir Path folder;
  TestSite site;
  boolean leavesCatalogUnreadable;

  void start(String policy) throws IOException {
    site = new TestSite(folder, policy);
  }

  @AfterEach
  void stop() {
    if (site != null) {
      site.close();
      if (!leavesCatalogUnreadable) {
        checkTotals();
      }
    }
  }

  /** Whatever a test did to the copies, the counters that the status shows have kept up. */
  private void checkTotals() {
    try (Catalog catalog = Catalog.toRead(site.home).orElseThrow()) {
      List<CopyTable.Totals> totals = catalog.read(tables -> tables.copies().totals());
      for (String name : site.stores.keySet()) {
        LongSummaryStatistics good =
            catalog
                .read(tables -> tables.storedCopies().storedIn(name, "", Integer.MAX_VALUE))
                .stream()
                .filter(CopyRow::isGood)
                .mapToLong(copy -> copy.stored().bytes())
                .summaryStatistics();
        CopyTable.Totals shown =
            totals.stream()
                .filter(each -> each.backstore().equals(name))
                .findFirst()
                .orElse(new CopyTable.Totals(name, 0, 0, 0, 0));
        assertThat(List.of(shown.stored(), shown.bytes()))
            .as("the totals of %s", name)
            .containsExactly(good.getCount(), good.getSum());
      }
    }
  }
}
