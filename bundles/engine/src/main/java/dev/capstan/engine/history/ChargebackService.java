package dev.capstan.engine.history;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Chargeback;
import dev.capstan.api.Nodes;
import dev.capstan.api.Span;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.NodeTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.policy.Tariff;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Clock;
import java.time.LocalDate;
import java.time.ZonedDateTime;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Prices the use that has been counted, and closes periods. */
public record ChargebackService(
    Catalog catalog, CurrentPolicy currentPolicy, Clock clock, DailyUsageCounter usage)
    implements Chargeback {
  private record Item(UsageTable.Use use, @Nullable BigDecimal rate, boolean closed) {}

  @Override
  public List<Charge> charges(Span span) {
    usage.catchUp();
    Map<Item, Long> sums = sums(span);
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

  private Tariff tariff() {
    return currentPolicy.get().reporting().tariff();
  }

  private Item open(UsageTable.Use use, LocalDate day) {
    return new Item(use, tariff().rate(day, use.resource(), use.backstore()).orElse(null), false);
  }

  private static UsageTable.Period daysOf(Span span) {
    return new UsageTable.Period(span.firstDay(), span.lastDay());
  }

  private Map<Item, Long> sums(Span span) {
    return catalog.scan(
        tables -> {
          Map<Item, Long> sums = new HashMap<>();
          new UsageTable(tables.sql())
              .rows(daysOf(span))
              .forEachRemaining(
                  row -> {
                    if (span.days().contains(row.day().getDayOfWeek())) {
                      sums.merge(
                          row.rate() == null
                              ? open(row.use(), row.day())
                              : new Item(row.use(), row.rate(), true),
                          row.quantity(),
                          Long::sum);
                    }
                  });
          return sums;
        });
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
              UsageTable.Use use = item.use();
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
    Tariff tariff = tariff();
    UsageTable.Period days = daysOf(span);
    catalog.change(
        tables -> {
          UsageTable table = UsageTable.locked(tables);
          checkClosable(tables, table, days);
          for (UsageTable.Rated each : table.rated(days)) {
            BigDecimal rate =
                tariff
                    .rate(each.day(), each.resource(), each.backstore())
                    .orElseThrow(
                        () ->
                            refusal(
                                "no rates were in force on "
                                    + each.day()
                                    + "; add some to chargeback.rates in site.yaml"));
            if (!dryRun) {
              table.freeze(each, rate);
            }
          }
          if (!dryRun) {
            table.markClosed(days);
          }
        });
    return new Closing(
        span.firstDay(),
        span.lastDay(),
        priced(sums(span)).stream()
            .flatMap(charge -> Stream.ofNullable(charge.amount()))
            .reduce(BigDecimal.ZERO, BigDecimal::add));
  }

  private static void checkClosable(Tables tables, UsageTable table, UsageTable.Period days) {
    List<UsageTable.Period> closed = table.closedWithin(days);
    if (!closed.isEmpty()) {
      throw refusal(
          closed.get(0) + " is closed already, and no day is billed twice; choose other days");
    }
    for (NodeTable.Row node : tables.nodes().all()) {
      if (node.keepsOwnHistory() && node.state() != Nodes.State.REMOVED) {
        throw refusal(
            "node "
                + node.name()
                + " has not been upgraded, so its mounts and the periods that it has closed are not in the catalog; start it with this release, or see tape:node-remove");
      }
    }
  }

  private static CapstanException refusal(String why) {
    return new CapstanException(CapstanException.Reason.CONFLICT, why);
  }
}
