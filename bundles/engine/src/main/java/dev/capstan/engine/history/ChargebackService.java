package dev.capstan.engine.history;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Chargeback;
import dev.capstan.api.Span;
import dev.capstan.engine.database.Sql;
import dev.capstan.engine.policy.CurrentPolicy;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Clock;
import java.time.LocalDate;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Prices what the census has counted. */
public record ChargebackService(
    CurrentPolicy currentPolicy, Clock clock, HistoryStore store, DailyUsageCounter usage)
    implements Chargeback {
  private record Item(DailyUsageCounter.Use use, @Nullable BigDecimal rate, boolean closed) {}

  private record Counted(long id, LocalDate day, Item item, long quantity) {}

  @Override
  public List<Charge> charges(Span span) {
    usage.catchUp();
    Map<Item, Long> sums = store.read(sql -> sums(sql, span));
    LocalDate today = LocalDate.now(clock);
    if (!today.isBefore(span.firstDay())
        && !today.isAfter(span.lastDay())
        && span.days().contains(today.getDayOfWeek())) {
      usage
          .soFar(today)
          .forEach((use, quantity) -> sums.merge(open(use, today), quantity, Long::sum));
    }
    return priced(sums);
  }

  private Item open(DailyUsageCounter.Use use, LocalDate day) {
    return new Item(
        use,
        currentPolicy
            .get()
            .reporting()
            .tariff()
            .rate(day, use.resource(), use.backstore())
            .orElse(null),
        false);
  }

  private Iterator<Counted> counted(Sql sql, Span span) {
    return sql.cursor(
        "SELECT rowid, * FROM usage WHERE day >= ? AND day <= ?",
        row -> {
          LocalDate day = LocalDate.parse(row.getString("day"));
          DailyUsageCounter.Use use =
              new DailyUsageCounter.Use(
                  row.getString("account"),
                  row.getString("job"),
                  row.getString("dsn"),
                  Resource.valueOf(row.getString("resource")),
                  row.getString("backstore"));
          return new Counted(
              row.getLong(1),
              day,
              row.getBoolean("closed")
                  ? new Item(use, Sql.optional(row, "rate", BigDecimal::new), true)
                  : open(use, day),
              row.getLong("quantity"));
        },
        span.firstDay(),
        span.lastDay());
  }

  private Map<Item, Long> sums(Sql sql, Span span) {
    Map<Item, Long> sums = new HashMap<>();
    counted(sql, span)
        .forEachRemaining(
            each -> {
              if (span.days().contains(each.day().getDayOfWeek())) {
                sums.merge(each.item(), each.quantity(), Long::sum);
              }
            });
    return sums;
  }

  private static List<Charge> priced(Map<Item, Long> sums) {
    return sums.keySet().stream()
        .sorted(
            Comparator.comparing((Item item) -> item.use().account().isEmpty())
                .thenComparing(item -> item.use().account())
                .thenComparing(item -> item.use().dsn())
                .thenComparing(item -> item.use().job())
                .thenComparing(item -> item.use().resource())
                .thenComparing(Item::toString))
        .map(
            item -> {
              DailyUsageCounter.Use use = item.use();
              BigDecimal quantity =
                  BigDecimal.valueOf(
                      sums.getOrDefault(item, 0L),
                      use.resource() == Resource.GIGABYTE_DAYS ? 9 : 0);
              return new Charge(
                  orNull(use.account()),
                  orNull(use.job()),
                  orNull(use.dsn()),
                  use.resource(),
                  orNull(use.backstore()),
                  quantity,
                  item.rate(),
                  item.rate() == null
                      ? null
                      : quantity.multiply(item.rate()).setScale(2, RoundingMode.HALF_UP),
                  item.closed());
            })
        .toList();
  }

  private static @Nullable String orNull(String text) {
    return text.isEmpty() ? null : text;
  }

  @Override
  public Closing close(String period, boolean dryRun) {
    ZonedDateTime now = ZonedDateTime.now(clock);
    Span span = Span.parse(period, now);
    if (!span.lastDay().isBefore(now.toLocalDate())) {
      throw refusal(span.lastDay() + " is not over; close days that are, such as lastmonth");
    }
    usage.catchUp();
    return store.writeDurably(
        sql -> {
          sql.first(
                  "SELECT * FROM closing WHERE first_day <= ? AND last_day >= ?",
                  row -> row.getString(1) + ".." + row.getString(2),
                  span.lastDay(),
                  span.firstDay())
              .ifPresent(
                  other -> {
                    throw refusal(
                        other
                            + " is closed already, and no day is billed twice; choose other days");
                  });
          List<Counted> all = new ArrayList<>();
          counted(sql, span).forEachRemaining(all::add);
          BigDecimal amount =
              priced(sums(sql, span)).stream()
                  .flatMap(charge -> Stream.ofNullable(charge.amount()))
                  .reduce(BigDecimal.ZERO, BigDecimal::add);
          for (Counted each : all) {
            BigDecimal rate = each.item().rate();
            if (rate == null) {
              throw refusal(
                  "no rates were in force on "
                      + each.day()
                      + "; add some to chargeback.rates in site.yaml");
            }
            if (!dryRun) {
              sql.update(
                  "UPDATE usage SET closed = TRUE, rate = ? WHERE rowid = ?",
                  rate.toPlainString(),
                  each.id());
            }
          }
          if (!dryRun) {
            sql.update("INSERT INTO closing VALUES (?, ?)", span.firstDay(), span.lastDay());
          }
          return new Closing(span.firstDay(), span.lastDay(), amount);
        });
  }

  private static CapstanException refusal(String why) {
    return new CapstanException(CapstanException.Reason.CONFLICT, why);
  }
}
