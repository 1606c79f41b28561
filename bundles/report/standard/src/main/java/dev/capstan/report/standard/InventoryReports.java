package dev.capstan.report.standard;

import static dev.capstan.api.Column.ratio;
import static dev.capstan.api.Column.text;
import static dev.capstan.report.standard.ReportDefinition.count;
import static dev.capstan.report.standard.ReportDefinition.flag;
import static dev.capstan.report.standard.ReportDefinition.number;
import static dev.capstan.report.standard.ReportDefinition.size;
import static dev.capstan.report.standard.ReportDefinition.time;

import dev.capstan.api.DataSet;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Sizes;
import dev.capstan.api.VolumeLine;
import dev.capstan.api.spi.ReportContext;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What the site has now. */
final class InventoryReports {
  private InventoryReports() {}

  static List<ReportDefinition> volumeReports() {
    return List.of(
        ReportDefinition.of(
            "volumes",
            "Volumes that have been used",
            null,
            "",
            InventoryReports::volumes,
            text("volser"),
            text("state"),
            text("pool"),
            text("group"),
            text("dsn"),
            text("job"),
            flag("cached"),
            flag("copied"),
            size("bytes"),
            size("storedBytes"),
            time("written"),
            time("lastUsed"),
            number("daysSinceUse"),
            text("backstores"),
            text("safety"),
            size("cachedBytes"),
            count("segments"),
            text("expiry"),
            text("vault")),
        ReportDefinition.of(
            "datasets",
            "Data sets",
            null,
            "",
            InventoryReports::dataSets,
            text("dsn"),
            text("volser"),
            number("number"),
            count("volumes"),
            text("recfm"),
            number("lrecl"),
            number("blksize"),
            count("blocks"),
            size("bytes"),
            text("job"),
            time("created"),
            time("expires"),
            text("problem")),
        ReportDefinition.of(
            "scratch-pools",
            "Scratch volumes by pool",
            null,
            "pool scratch inUse",
            InventoryReports::pools,
            text("pool"),
            text("ranges"),
            count("volumes"),
            count("scratch"),
            count("resting"),
            count("inUse"),
            ratio("scratchPercent", "scratch", "volumes", 100),
            flag("low")));
  }

  static List<ReportDefinition> storage() {
    return List.of(
        ReportDefinition.of(
            "cache-contents",
            "Volumes in the cache, whole or in part",
            null,
            "",
            InventoryReports::cache,
            text("volser"),
            text("group"),
            text("dsn"),
            size("storedBytes"),
            flag("copied"),
            time("lastUsed"),
            number("daysSinceUse"),
            size("cachedBytes")),
        ReportDefinition.of(
            "short-of-policy",
            "Volumes that lack a copy",
            null,
            "",
            InventoryReports::shortOfPolicy,
            text("volser"),
            text("group"),
            text("dsn"),
            size("storedBytes"),
            flag("cached"),
            time("written"),
            text("has"),
            text("lacks"),
            text("safety")),
        ReportDefinition.of(
            "backstore-contents",
            "Copies of private volumes, by backstore",
            null,
            "",
            InventoryReports::copies,
            text("backstore"),
            text("volser"),
            text("group"),
            text("dsn"),
            size("bytes"),
            size("storedBytes"),
            time("written"),
            flag("whole")),
        ReportDefinition.of(
            "compression",
            "Compression by group",
            null,
            "group bytes storedBytes",
            InventoryReports::compression,
            text("group"),
            count("volumes"),
            size("bytes"),
            size("storedBytes"),
            ratio("ratio", "bytes", "storedBytes", 1),
            ratio("storedPercent", "storedBytes", "bytes", 100)));
  }

  private static @Nullable Long daysSinceUse(VolumeLine volume, ReportContext report) {
    return volume.lastUsed() == null
        ? null
        : Duration.between(volume.lastUsed(), report.now().toInstant()).toDays();
  }

  private static void volumes(ReportContext report) {
    report.volumes(
        "",
        each ->
            report.add(
                each.volser(),
                each.state(),
                each.pool(),
                each.group(),
                each.dsn(),
                each.job(),
                each.cached(),
                each.copied(),
                each.bytes(),
                each.storedBytes(),
                each.written(),
                each.lastUsed(),
                daysSinceUse(each, report),
                each.backstores(),
                each.safety(),
                each.cachedBytes(),
                each.segments(),
                each.expiry(),
                each.vault()));
  }

  private static void dataSets(ReportContext report) {
    report.dataSets(
        each -> {
          DataSet first = each.first();
          report.add(
              each.dsn(),
              each.volsers().get(0),
              first.number(),
              each.volsers().size(),
              first.recfm(),
              first.lrecl(),
              first.blksize(),
              each.blocks(),
              each.bytes(),
              each.job(),
              start(first.created(), report),
              start(first.expires(), report),
              each.problem());
        });
  }

  private static @Nullable Instant start(@Nullable LocalDate day, ReportContext report) {
    return day == null ? null : day.atStartOfDay(report.now().getZone()).toInstant();
  }

  private static void pools(ReportContext report) {
    report
        .status()
        .pools()
        .forEach(
            pool ->
                report.add(
                    pool.name(),
                    pool.ranges(),
                    pool.volumes(),
                    pool.scratch(),
                    pool.resting(),
                    pool.volumes() - pool.scratch(),
                    pool.low()));
  }

  private static void cache(ReportContext report) {
    report.volumes(
        "cached or cachedBytes > 0",
        each ->
            report.add(
                each.volser(),
                each.group(),
                each.dsn(),
                each.storedBytes(),
                each.copied(),
                each.lastUsed(),
                daysSinceUse(each, report),
                each.cachedBytes()));
    SiteStatus.Cache cache = report.status().cache();
    report.note(
        "The cache has "
            + Sizes.format(cache.used())
            + " of "
            + Sizes.format(cache.size())
            + ", with held generations and what is being written.");
  }

  private static void shortOfPolicy(ReportContext report) {
    report.volumes(
        "safety in (short, unstored, lost)",
        each ->
            report.add(
                each.volser(),
                each.group(),
                each.dsn(),
                each.storedBytes(),
                each.cached(),
                each.written(),
                each.backstores(),
                each.missing(),
                each.safety()));
  }

  private static void copies(ReportContext report) {
    report.volumes(
        "written is not null",
        each ->
            each.usage()
                .forEach(
                    usage ->
                        report.add(
                            usage.backstore(),
                            each.volser(),
                            each.group(),
                            each.dsn(),
                            each.bytes(),
                            usage.bytes(),
                            each.written(),
                            each.backstores().contains(usage.backstore()))));
  }

  private static void compression(ReportContext report) {
    Map<String, long[]> groups = new TreeMap<>();
    report.volumes(
        "written is not null",
        each -> {
          long[] sums = groups.computeIfAbsent(String.valueOf(each.group()), group -> new long[3]);
          sums[0]++;
          sums[1] += each.bytes();
          sums[2] += each.storedBytes();
        });
    groups.forEach((group, sums) -> report.add(group, sums[0], sums[1], sums[2]));
  }
}
