package dev.capstan.backstore.tape;

import dev.capstan.api.Column;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.spi.ReportContext;
import dev.capstan.api.spi.Reporter;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.component.annotations.ReferenceCardinality;
import org.osgi.service.component.annotations.ReferencePolicy;

/** The cartridges of every stacked tape backstore. */
@Component(property = "name=cartridges")
public final class CartridgeReport implements Reporter {
  private final List<TapeBackstore> backstores = new CopyOnWriteArrayList<>();

  @Reference(cardinality = ReferenceCardinality.MULTIPLE, policy = ReferencePolicy.DYNAMIC)
  void addBackstore(TapeBackstore backstore) {
    backstores.add(backstore);
  }

  void removeBackstore(TapeBackstore backstore) {
    backstores.remove(backstore);
  }

  @Override
  public List<ReportLayout> layouts() {
    return List.of(
        new ReportLayout(
            "cartridges",
            "Cartridges of stacked tape",
            List.of(
                Column.text("backstore"),
                Column.text("barcode"),
                Column.text("state"),
                Column.text("condition"),
                Column.text("vault"),
                Column.sum("files", Column.Type.NUMBER),
                Column.sum("used", Column.Type.SIZE),
                Column.sum("live", Column.Type.SIZE),
                Column.ratio("livePercent", "live", "used", 100)),
            null,
            List.of("barcode", "used", "live")));
  }

  @Override
  public void run(String report, ReportContext context) throws IOException {
    for (TapeBackstore backstore : backstores) {
      backstore
          .operations()
          .list()
          .forEach(
              each ->
                  context.add(
                      backstore.name(),
                      each.barcode(),
                      each.state(),
                      each.condition(),
                      each.vault(),
                      each.files(),
                      each.used(),
                      each.live()));
    }
  }
}
