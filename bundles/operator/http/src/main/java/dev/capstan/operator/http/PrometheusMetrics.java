package dev.capstan.operator.http;

import dev.capstan.api.DriveStatus;
import dev.capstan.api.Health;
import dev.capstan.api.History;
import dev.capstan.api.PluginInstance;
import dev.capstan.api.SiteStatus;
import dev.capstan.api.Volume;
import dev.capstan.support.text.Table;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/** The site in Prometheus's text format. */
final class PrometheusMetrics {
  private final StringBuilder text = new StringBuilder();
  private String family = "";

  PrometheusMetrics(SiteStatus status, Health.Verdict health, History history) {
    addCache(status);
    family("queued_copies", "Copies of segments that wait or run.")
        .sample(status.queues().copies());
    family("queued_recalls", "Recalls that wait or run.").sample(status.queues().recalls());
    family("drives", "Drives by state.");
    Stream.of(DriveStatus.State.values())
        .forEach(
            state ->
                sample(
                    status.drives().stream().filter(drive -> drive.state() == state).count(),
                    "state",
                    state));
    each(
        "pool_volumes",
        "A pool's volsers.",
        status.pools(),
        SiteStatus.Pool::volumes,
        "pool",
        SiteStatus.Pool::name);
    each(
        "pool_scratch_volumes",
        "Those that a scratch mount could be given.",
        status.pools(),
        SiteStatus.Pool::scratch,
        "pool",
        SiteStatus.Pool::name);
    addBackstores(status.backstores());
    family("health", "A check's level: 0 is ok, 1 a warning, and 2 critical.");
    Set<List<String>> seen = new HashSet<>();
    health.items().stream()
        .filter(check -> seen.add(List.of(check.check(), Table.text(check.subject()))))
        .forEach(
            check ->
                sample(
                    List.of(Health.Level.values()).indexOf(check.level()),
                    "check",
                    check.check(),
                    "subject",
                    check.subject()));
    List<History.Pulse> pulses = history.pulses();
    family("host_written_bytes_total", "What hosts have written.")
        .sample(pulses.get(pulses.size() - 1).written());
    family("host_read_bytes_total", "What hosts have read.")
        .sample(pulses.get(pulses.size() - 1).read());
    List<History.Count> counts = history.counts();
    each(
        "events_total",
        "Events by kind. Copies, recalls and evictions count segments.",
        counts,
        History.Count::events,
        "kind",
        History.Count::kind);
    each(
        "event_bytes_total",
        "Their bytes.",
        counts,
        History.Count::bytes,
        "kind",
        History.Count::kind);
    family("event_seconds_total", "The time that they took.");
    counts.forEach(count -> sample(count.millis() / 1000.0, "kind", count.kind()));
  }

  private void addBackstores(List<SiteStatus.Backstore> stores) {
    each(
        "backstore_up",
        "1 if it answers, and none of its work is failing.",
        stores,
        store -> store.state() == PluginInstance.State.UP ? 1 : 0,
        "backstore",
        SiteStatus.Backstore::name);
    each(
        "backstore_bytes",
        "What its copies take.",
        stores,
        SiteStatus.Backstore::bytes,
        "backstore",
        SiteStatus.Backstore::name);
    each(
        "backstore_set_aside",
        "Its items of work that wait for tape:queue-retry.",
        stores,
        SiteStatus.Backstore::setAside,
        "backstore",
        SiteStatus.Backstore::name);
    each(
        "backstore_requests_total",
        "The whole site's requests to it.",
        stores,
        SiteStatus.Backstore::requests,
        "backstore",
        SiteStatus.Backstore::name);
    each(
        "backstore_sent_bytes_total",
        "What the whole site has sent to it.",
        stores,
        SiteStatus.Backstore::bytesSent,
        "backstore",
        SiteStatus.Backstore::name);
    each(
        "backstore_received_bytes_total",
        "What the whole site has received from it.",
        stores,
        SiteStatus.Backstore::bytesReceived,
        "backstore",
        SiteStatus.Backstore::name);
    family("backstore_copies", "Its copies of segments, by state.");
    for (SiteStatus.Backstore store : stores) {
      sample(store.stored(), "backstore", store.name(), "state", "stored");
      sample(store.pending(), "backstore", store.name(), "state", "pending");
      sample(store.damaged(), "backstore", store.name(), "state", "damaged");
    }
  }

  private void addCache(SiteStatus status) {
    SiteStatus.Cache cache = status.cache();
    family("cache_size_bytes", "The size that the cache may reach.").sample(cache.size());
    family("cache_used_bytes", "What the cache uses.").sample(cache.used());
    family("cache_uncopied_bytes", "What cannot leave the cache until it is copied.")
        .sample(cache.uncopied());
    family("volumes_at_risk", "The volumes that are not safe, by their safety.");
    sample(status.atRisk().shortOfPolicy(), "safety", Volume.Safety.SHORT);
    sample(status.atRisk().unstored(), "safety", Volume.Safety.UNSTORED);
    sample(status.atRisk().lost(), "safety", Volume.Safety.LOST);
    SiteStatus.RecoveryPoint point = status.recoveryPoint();
    family(
            "recovery_point_age_seconds",
            "The age of the oldest written byte that has no copy; 0 if there is none.")
        .sample(point == null ? 0 : point.ageSeconds());
    if (point != null) {
      family("recovery_point_timestamp_seconds", "When that byte was written.")
          .sample(point.time().getEpochSecond());
    }
    each(
        "disk_free_bytes",
        "What is free on the disk of the cache, the catalog or the spool.",
        status.disks(),
        SiteStatus.Disk::free,
        "disk",
        SiteStatus.Disk::name);
    family("paused_writers", "Writers that wait for room in the cache.")
        .sample(cache.pausedWriters());
  }

  String text() {
    return text.toString();
  }

  private PrometheusMetrics family(String name, String help) {
    family = "capstan_" + name;
    text.append(
        "# HELP "
            + family
            + " "
            + help
            + "\n# TYPE "
            + family
            + (name.endsWith("_total") ? " counter\n" : " gauge\n"));
    return this;
  }

  private <T> void each(
      String name,
      String help,
      List<T> items,
      ToLongFunction<T> value,
      String label,
      Function<T, Object> subject) {
    family(name, help);
    items.forEach(item -> sample(value.applyAsLong(item), label, subject.apply(item)));
  }

  /** {@code labels} are names and values in turn. */
  private void sample(Number value, Object... labels) {
    StringJoiner pairs = new StringJoiner(",", "{", "}").setEmptyValue("");
    for (int i = 0; i < labels.length; i += 2) {
      pairs.add(
          labels[i]
              + "=\""
              + Table.text(labels[i + 1]).replace("\\", "\\\\").replace("\"", "\\\"")
              + "\"");
    }
    text.append(family).append(pairs).append(' ').append(value).append('\n');
  }
}
