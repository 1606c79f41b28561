package dev.capstan.report.standard;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Column;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.spi.ReportContext;
import dev.capstan.api.spi.Reporter;
import java.util.List;
import java.util.function.Consumer;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;

/** The cartridges and the real drives of every stacked tape backstore, and the vaults' lists. */
@Component(property = "name=cartridges")
public final class CartridgeReports implements Reporter {
  private static final String CARTRIDGES = "cartridges";
  private static final String DRIVES = "cartridge-drives";
  private static final String PULL = "vault-pull";
  private static final String RETURN = "vault-return";

  private final Cartridges cartridges;

  @Activate
  public CartridgeReports(@Reference Cartridges cartridges) {
    this.cartridges = cartridges;
  }

  @Override
  public List<ReportLayout> layouts() {
    List<Column> movement =
        List.of(
            Column.text("vault"),
            Column.text("backstore"),
            Column.text("barcode"),
            Column.text("reason"));
    return List.of(
        new ReportLayout(
            CARTRIDGES,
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
                Column.ratio("livePercent", "live", "used", 100),
                Column.sum("mounts", Column.Type.NUMBER),
                Column.sum("passes", Column.Type.NUMBER),
                Column.sum("errors", Column.Type.NUMBER)),
            null,
            List.of("barcode", "used", "live")),
        new ReportLayout(
            DRIVES,
            "Real drives of stacked tape",
            List.of(
                Column.text("backstore"),
                Column.text("drive"),
                Column.text("state"),
                Column.sum("mounts", Column.Type.NUMBER),
                Column.sum("errors", Column.Type.NUMBER),
                Column.sum("cleanings", Column.Type.NUMBER),
                Column.text("note")),
            null,
            List.of()),
        new ReportLayout(PULL, "Cartridges to send to vaults", movement, null, List.of()),
        new ReportLayout(RETURN, "Cartridges to fetch from vaults", movement, null, List.of()));
  }

  @Override
  public void run(String report, ReportContext context) {
    for (String backstore : cartridges.backstores()) {
      try {
        add(report, backstore, context);
      } catch (CapstanException e) {
        if (e.reason() != CapstanException.Reason.UNAVAILABLE) {
          throw e;
        }
        context.note("This leaves out " + e.getMessage());
      }
    }
  }

  private void add(String report, String backstore, ReportContext context) {
    Consumer<Cartridges.Movement> moved =
        each -> context.add(each.vault(), backstore, each.barcode(), each.reason());
    switch (report) {
      case CARTRIDGES ->
          cartridges
              .list(backstore)
              .forEach(
                  each ->
                      context.add(
                          backstore,
                          each.barcode(),
                          each.state(),
                          each.condition(),
                          each.vault(),
                          each.files(),
                          each.used(),
                          each.live(),
                          each.mounts(),
                          each.passes(),
                          each.errors()));
      case DRIVES ->
          cartridges
              .drives(backstore)
              .forEach(
                  each ->
                      context.add(
                          backstore,
                          each.name(),
                          each.state(),
                          each.mounts(),
                          each.errors(),
                          each.cleanings(),
                          each.note()));
      case PULL -> cartridges.vaultLists(backstore, null).pull().forEach(moved);
      default -> cartridges.vaultLists(backstore, null).fetch().forEach(moved);
    }
  }
}
