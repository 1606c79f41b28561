package dev.capstan.engine.policy;

import dev.capstan.api.Chargeback;
import dev.capstan.api.DsnPattern;
import dev.capstan.engine.text.Units;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The accounts and the dated rates of chargeback. */
public record Tariff(List<Account> accounts, NavigableMap<LocalDate, Rates> rates) {
  /** A rule. One with neither pattern takes all. */
  public record Account(String name, @Nullable DsnPattern job, @Nullable DsnPattern dsn) {
    boolean takes(@Nullable String someJob, @Nullable String someDsn) {
      return (job == null || (someJob != null && job.matches(someJob)))
          && (dsn == null || (someDsn != null && dsn.matches(someDsn)));
    }
  }

  /** {@code gigabyteDay} is by backstore, with {@code default} for the rest. */
  public record Rates(
      BigDecimal volumeDay, Map<String, BigDecimal> gigabyteDay, BigDecimal mount) {}

  static Tariff read(YamlValue section) {
    List<Account> accounts = new ArrayList<>();
    for (YamlValue entry : section.get(SiteKey.ACCOUNTS).items()) {
      String name = entry.get(SiteKey.ACCOUNT).as(String::strip).orElse("");
      if (name.isEmpty() || name.length() > 128) {
        entry.refuse("a rule needs an 'account' of up to 128 characters");
      }
      accounts.add(
          new Account(
              name,
              entry.get(SiteKey.JOB).as(DsnPattern::new).orElse(null),
              entry.get(SiteKey.DSN).as(DsnPattern::new).orElse(null)));
    }
    NavigableMap<LocalDate, Rates> rates = new TreeMap<>();
    for (YamlValue entry : section.get(SiteKey.RATES).items()) {
      YamlValue storage = entry.get(SiteKey.GIGABYTE_DAY);
      Map<String, BigDecimal> byStore = new HashMap<>();
      (storage.isMapping() ? storage.named() : Map.of(Policy.DEFAULT, storage))
          .forEach((name, price) -> byStore.put(name, price(price)));
      Rates these =
          new Rates(
              price(entry.get(SiteKey.VOLUME_DAY)),
              Map.copyOf(byStore),
              price(entry.get(SiteKey.MOUNT)));
      if (!entry.get(SiteKey.FROM).isPresent()
          || entry
              .get(SiteKey.FROM)
              .as(Tariff::date)
              .map(from -> rates.put(from, these))
              .isPresent()) {
        entry.refuse("each set of rates needs a date of its own, as in 'from: 2027-01-01'");
      }
    }
    return new Tariff(List.copyOf(accounts), Collections.unmodifiableNavigableMap(rates));
  }

  private static BigDecimal price(YamlValue setting) {
    return setting.orDefault(
        text -> {
          if (!text.matches("\\d{1,9}(\\.\\d{1,9})?")) {
            throw Units.refusal(text, "a price: write it as 0.02, with a point and no currency");
          }
          return new BigDecimal(text);
        });
  }

  private static LocalDate date(String text) {
    try {
      return LocalDate.parse(text);
    } catch (DateTimeException e) {
      throw Units.refusal(text, "a date: write it as 2027-01-31");
    }
  }

  /** The first rule that matches decides. */
  public Optional<String> accountOf(@Nullable String job, @Nullable String dsn) {
    return accounts.stream().filter(each -> each.takes(job, dsn)).map(Account::name).findFirst();
  }

  /** Empty before the first rates. */
  public Optional<BigDecimal> rate(LocalDate day, Chargeback.Resource resource, String backstore) {
    return Optional.ofNullable(rates.floorEntry(day))
        .map(Map.Entry::getValue)
        .map(
            found ->
                switch (resource) {
                  case VOLUME_DAYS -> found.volumeDay();
                  case MOUNTS -> found.mount();
                  case GIGABYTE_DAYS ->
                      found
                          .gigabyteDay()
                          .getOrDefault(
                              backstore,
                              found.gigabyteDay().getOrDefault(Policy.DEFAULT, BigDecimal.ZERO));
                });
  }
}
