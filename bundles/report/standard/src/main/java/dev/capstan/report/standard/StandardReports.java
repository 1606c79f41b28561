package dev.capstan.report.standard;

import static dev.capstan.api.Column.text;
import static dev.capstan.report.standard.ReportDefinition.count;
import static dev.capstan.report.standard.ReportDefinition.decimal;
import static dev.capstan.report.standard.ReportDefinition.flag;
import static dev.capstan.report.standard.ReportDefinition.number;
import static dev.capstan.report.standard.ReportDefinition.size;
import static dev.capstan.report.standard.ReportDefinition.time;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Chargeback;
import dev.capstan.api.Column;
import dev.capstan.api.Nodes;
import dev.capstan.api.Page;
import dev.capstan.api.Plugins;
import dev.capstan.api.ReportLayout;
import dev.capstan.api.Tms;
import dev.capstan.api.spi.ReportContext;
import dev.capstan.api.spi.Reporter;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** Gathers the reports, and has those that draw on other services. */
@Component(name = "dev.capstan.report.standard", property = "name=standard")
@Designate(ocd = StandardReports.Config.class)
public final class StandardReports implements Reporter {
  /** The keys of {@code etc/dev.capstan.report.standard.cfg}, which need not be there. */
  @ObjectClassDefinition(
      name = "Capstan standard reports",
      description = "Gives the reports that come with Capstan. They run without this file too.")
  public @interface Config {
    @AttributeDefinition(
        description =
            "The measures that the report 'exceptions' flags, each with LT or GT and its limit.")
    String thresholds() default Threshold.USUAL;
  }

  private final List<ReportDefinition> reports = new ArrayList<>();

  @Activate
  public StandardReports(
      Config config,
      @Reference Tms tms,
      @Reference Chargeback chargeback,
      @Reference Plugins plugins,
      @Reference Nodes nodes) {
    Stream.of(
            InventoryReports.volumeReports(),
            InventoryReports.storage(),
            ActivityReports.mounts(),
            ActivityReports.traffic())
        .forEach(reports::addAll);
    reports.addAll(
        List.of(
            Threshold.report(config.thresholds()),
            ForecastReport.report(),
            nodes(nodes),
            ReportDefinition.of(
                "tms-syncs",
                "Syncs with tape management systems",
                "30d",
                "",
                report -> syncs(tms, report),
                time("arrived"),
                number("sync"),
                text("tms"),
                text("state"),
                time("asOf"),
                count("volumes"),
                count("scratched"),
                count("skipped"),
                text("origin")),
            ReportDefinition.of(
                "tms-mismatches",
                "Where each TMS's latest feed and the catalog disagree",
                null,
                "",
                report -> mismatches(tms, report),
                text("tms"),
                text("volser"),
                text("there"),
                text("here")),
            ReportDefinition.of(
                "chargeback",
                "Charges by account",
                "thismonth",
                "",
                report -> charges(chargeback, report),
                text("account"),
                text("resource"),
                text("backstore"),
                decimal("quantity"),
                decimal("rate"),
                Column.sum("amount", Column.Type.DECIMAL),
                flag("closed")),
            ReportDefinition.of(
                "chargeback-unmatched",
                "Use that matched no account",
                "thismonth",
                "",
                report -> unmatched(chargeback, report),
                text("job"),
                text("dsn"),
                text("resource"),
                text("backstore"),
                decimal("quantity"),
                Column.sum("amount", Column.Type.DECIMAL)),
            ReportDefinition.of(
                "plugins",
                "Plug-ins and their versions",
                null,
                "",
                report ->
                    plugins
                        .list()
                        .forEach(
                            each ->
                                report.add(
                                    each.name(),
                                    each.version(),
                                    each.state(),
                                    each.instances().size(),
                                    each.origin(),
                                    each.reason())),
                text("plugin"),
                text("version"),
                text("state"),
                count("instances"),
                text("origin"),
                text("reason"))));
  }

  @Override
  public List<ReportLayout> layouts() {
    return reports.stream().map(ReportDefinition::layout).toList();
  }

  @Override
  public void run(String name, ReportContext context) {
    reports.stream()
        .filter(each -> each.layout().name().equals(name))
        .findFirst()
        .orElseThrow()
        .rows()
        .accept(context);
  }

  private static ReportDefinition nodes(Nodes nodes) {
    return ReportDefinition.of(
        "nodes",
        "The nodes of the complex, side by side",
        null,
        "",
        report ->
            nodes
                .list()
                .forEach(
                    each ->
                        report.add(
                            each.name(),
                            each.state(),
                            each.seen(),
                            each.samePolicy(),
                            each.mounts(),
                            each.volumesInUse(),
                            each.cachedBytes(),
                            each.sole(),
                            each.duties())),
        text("node"),
        text("state"),
        time("seen"),
        flag("samePolicy"),
        count("mounts"),
        count("volumesInUse"),
        size("cached"),
        count("onlyHere"),
        text("duties"));
  }

  private static void syncs(Tms tms, ReportContext report) {
    tms.history(Page.MAX_SIZE).stream()
        .filter(each -> report.span().contains(each.arrived()))
        .forEach(
            each ->
                report.add(
                    each.arrived(),
                    each.id(),
                    each.tms(),
                    each.state(),
                    each.asOf(),
                    each.volumes(),
                    each.scratchedCount(),
                    each.skippedCount(),
                    each.origin()));
  }

  private static void mismatches(Tms tms, ReportContext report) {
    for (String name : tms.names()) {
      try {
        Tms.Mismatches found = tms.reconcile(name);
        found.liveThereScratchHere().forEach(volser -> report.add(name, volser, "live", "scratch"));
        found
            .scratchTherePrivateHere()
            .forEach(volser -> report.add(name, volser, "scratch", "private"));
        found.unknownHere().forEach(volser -> report.add(name, volser, "listed", "unknown"));
        found.unknownThere().forEach(volser -> report.add(name, volser, "unknown", "private"));
      } catch (CapstanException e) {
        if (e.reason() != CapstanException.Reason.NOT_FOUND) {
          throw e;
        }
        report.note(name + ": " + e.getMessage());
      }
    }
  }

  private static void charges(Chargeback chargeback, ReportContext report) {
    List<Chargeback.Charge> charges = chargeback.charges(report.span());
    charges.forEach(
        each ->
            report.add(
                each.account(),
                each.resource(),
                each.backstore(),
                each.quantity(),
                each.rate(),
                each.amount(),
                each.closed()));
    if (charges.stream().anyMatch(each -> each.account() == null)) {
      report.note("The report chargeback-unmatched says what the rows without an account are.");
    }
    if (charges.stream().anyMatch(each -> each.rate() == null)) {
      report.note(
          "Some use is older than every rate under chargeback.rates in site.yaml, and has no amount.");
    }
  }

  private static void unmatched(Chargeback chargeback, ReportContext report) {
    chargeback.charges(report.span()).stream()
        .filter(each -> each.account() == null)
        .forEach(
            each ->
                report.add(
                    each.job(),
                    each.dsn(),
                    each.resource(),
                    each.backstore(),
                    each.quantity(),
                    each.amount()));
  }
}
