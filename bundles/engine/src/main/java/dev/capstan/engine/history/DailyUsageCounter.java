package dev.capstan.engine.history;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Chargeback;
import dev.capstan.api.Event;
import dev.capstan.api.Span;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Tariff;
import dev.capstan.engine.task.Waiting;
import java.time.Clock;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;

/**
 * Counts each day's use at its end. While the site is down nothing changes, so missed days get the
 * same count.
 */
public record DailyUsageCounter(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Clock clock,
    HistoryStore store,
    HistoryService history) {
  /** Past so many, what matches no account is counted without its names. */
  private static final int MAX_UNMATCHED = 2000;

  /** Who used what. Empty texts stand for none. */
  record Use(
      String account, String job, String dsn, Chargeback.Resource resource, String backstore) {}

  public DailyUsageCounter {
    store.write(
        sql ->
            sql.update(
                "INSERT INTO census SELECT ? WHERE NOT EXISTS (SELECT 1 FROM census)",
                LocalDate.now(clock)));
  }

  public synchronized void catchUp() {
    LocalDate today = LocalDate.now(clock);
    LocalDate first =
        LocalDate.parse(
            store.write(
                sql ->
                    sql.first("SELECT next_day FROM census", row -> row.getString(1))
                        .orElseThrow()));
    Map<Use, Long> held = null;
    for (LocalDate day = first; day.isBefore(today); day = day.plusDays(1)) {
      Map<Volser, Long> mounts = mounts(day);
      Map<Use, Long> counted = held == null || !mounts.isEmpty() ? count(mounts) : held;
      held = new HashMap<>(counted);
      held.keySet().removeIf(use -> use.resource() == Chargeback.Resource.MOUNTS);
      save(day, counted);
    }
  }

  private void save(LocalDate day, Map<Use, Long> counted) {
    store.writeDurably(
        sql -> {
          counted.forEach(
              (use, quantity) ->
                  sql.update(
                      "INSERT INTO usage VALUES (?, ?, ?, ?, ?, ?, ?, FALSE, NULL)",
                      day,
                      use.account(),
                      use.job(),
                      use.dsn(),
                      use.resource(),
                      use.backstore(),
                      quantity));
          return sql.update("UPDATE census SET next_day = ?", day.plusDays(1));
        });
  }

  Map<Use, Long> soFar(LocalDate today) {
    return count(mounts(today));
  }

  private Map<Volser, Long> mounts(LocalDate day) {
    Map<Volser, Long> mounts = new HashMap<>();
    history.forEach(
        Span.parse(day.toString(), history.now()),
        event -> {
          if (event.kind() == Event.Kind.MOUNT_SCRATCH
              || event.kind() == Event.Kind.MOUNT_HIT
              || event.kind() == Event.Kind.MOUNT_MISS) {
            mounts.merge(event.volser(), 1L, Long::sum);
          }
        });
    return mounts;
  }

  private Map<Use, Long> count(Map<Volser, Long> mounted) {
    Tariff tariff = currentPolicy.get().reporting().tariff();
    Map<Volser, Long> mounts = new HashMap<>(mounted);
    Map<Use, Long> uses = new HashMap<>();
    catalog.scan(
        tables -> {
          tables
              .lines()
              .forEach(
                  "state = private",
                  history.now(),
                  volume -> {
                    new Waiting().check();
                    String account = tariff.accountOf(volume.job(), volume.dsn()).orElse("");
                    String job = account.isEmpty() ? requireNonNullElse(volume.job(), "") : "";
                    String dsn =
                        account.isEmpty()
                            ? requireNonNullElse(volume.dsn(), "").replaceFirst("(?s)\\..*", "./")
                            : "";
                    boolean named =
                        uses.size() < MAX_UNMATCHED
                            || uses.containsKey(
                                new Use(account, job, dsn, Chargeback.Resource.VOLUME_DAYS, ""));
                    BiFunction<Chargeback.Resource, String, Use> use =
                        (resource, backstore) ->
                            new Use(
                                account, named ? job : "", named ? dsn : "", resource, backstore);
                    uses.merge(use.apply(Chargeback.Resource.VOLUME_DAYS, ""), 1L, Long::sum);
                    volume
                        .backstores()
                        .forEach(
                            backstore ->
                                uses.merge(
                                    use.apply(Chargeback.Resource.GIGABYTE_DAYS, backstore),
                                    volume.storedBytes(),
                                    Long::sum));
                    Optional.ofNullable(mounts.remove(volume.volser()))
                        .ifPresent(
                            count ->
                                uses.merge(
                                    use.apply(Chargeback.Resource.MOUNTS, ""), count, Long::sum));
                  });
          return true;
        });
    mounts
        .values()
        .forEach(
            count ->
                uses.merge(
                    new Use(
                        tariff.accountOf(null, null).orElse(""),
                        "",
                        "",
                        Chargeback.Resource.MOUNTS,
                        ""),
                    count,
                    Long::sum));
    return uses;
  }
}
