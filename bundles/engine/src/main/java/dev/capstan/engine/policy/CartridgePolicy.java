package dev.capstan.engine.policy;

import dev.capstan.api.Expiry;
import dev.capstan.engine.text.Units;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * What {@code site.yaml} says of one backstore's cartridges.
 *
 * @param classes from the shortest to the permanent one
 */
public record CartridgePolicy(
    Reclaim reclaim, Wear wear, List<RetentionClass> classes, List<Vault> vaults) {
  private static final String PERMANENT = "permanent";
  private static final List<RetentionClass> USUAL_CLASSES =
      List.of(
          new RetentionClass("short", Duration.ofDays(35)),
          new RetentionClass("medium", Duration.ofDays(400)),
          new RetentionClass("long", null));

  /**
   * When cartridges are recycled unasked.
   *
   * @param belowPercent 0 for never
   */
  public record Reclaim(
      int belowPercent, List<BackstoreLimits.Window> windows, int limit, int minEmpty) {}

  /** When a cartridge has had enough. Null is a limit that the site has not set. */
  public record Wear(@Nullable Long mounts, @Nullable Long passes, int errorPercent) {}

  /** Volumes that expire within a time; with null, all others. */
  public record RetentionClass(String name, @Nullable Duration within) {}

  /** Where some groups' cartridges go. */
  public record Vault(
      String name,
      Set<String> groups,
      @Nullable Duration closeAfter,
      @Nullable Duration returnAfter) {}

  /** A volume whose expiry is not known is in the last class before the permanent one. */
  public String classOf(Optional<Expiry> expiry, LocalDate today) {
    LocalDate date = expiry.map(Expiry::date).orElse(null);
    if (date == null) {
      int fromEnd = expiry.equals(Optional.of(Expiry.PERMANENT)) ? 1 : 2;
      return classes.get(Math.max(0, classes.size() - fromEnd)).name();
    }
    return classes.stream()
        .filter(
            each -> each.within() == null || !date.isAfter(today.plusDays(each.within().toDays())))
        .findFirst()
        .orElseThrow()
        .name();
  }

  public Optional<Vault> vaultOf(String group) {
    return vaults.stream().filter(vault -> vault.groups().contains(group)).findFirst();
  }

  static CartridgePolicy read(YamlValue entry, Set<String> groups) {
    return new CartridgePolicy(
        new Reclaim(
            entry.get(BackstoreKey.RECLAIM_BELOW).as(Units::percent).orElse(0),
            BackstoreLimits.windows(entry.get(BackstoreKey.RECLAIM_WINDOWS)),
            entry.get(BackstoreKey.RECLAIM_LIMIT).orDefault(text -> Units.between(text, 1, 10_000)),
            entry.get(BackstoreKey.MIN_EMPTY).orDefault(text -> Units.between(text, 0, 10_000))),
        new Wear(
            limit(entry.get(BackstoreKey.MAX_MOUNTS)),
            limit(entry.get(BackstoreKey.MAX_PASSES)),
            entry.get(BackstoreKey.MAX_ERROR_RATE).orDefault(Units::percent)),
        classes(entry.get(BackstoreKey.RETENTION_CLASSES)),
        vaults(entry.get(BackstoreKey.VAULTS), groups));
  }

  private static @Nullable Long limit(YamlValue setting) {
    return setting.as(text -> (long) Units.between(text, 1, 999_999_999)).orElse(null);
  }

  private static List<RetentionClass> classes(YamlValue section) {
    List<RetentionClass> classes = new ArrayList<>();
    section
        .named()
        .forEach(
            (name, value) -> {
              if (!value.isPresent()) {
                value.refuse("give the class a time, such as 35d, or permanent");
              }
              value
                  .as(text -> new RetentionClass(name, classTime(text)))
                  .ifPresent(
                      added -> {
                        if (classes.stream()
                            .anyMatch(other -> Objects.equals(other.within(), added.within()))) {
                          value.refuse("another class has the same time; keep one of them");
                        }
                        classes.add(added);
                      });
            });
    if (classes.isEmpty()) {
      return USUAL_CLASSES;
    }
    if (classes.stream().allMatch(each -> each.within() != null)) {
      section.refuse(
          "no class takes the volumes that live longest; add one such as 'long: permanent'");
    }
    classes.sort(
        Comparator.comparing(
            each -> each.within() == null ? Long.MAX_VALUE : each.within().toDays()));
    return List.copyOf(classes);
  }

  private static @Nullable Duration classTime(String text) {
    if (text.equalsIgnoreCase(PERMANENT)) {
      return null;
    }
    long days = Units.duration(text).toDays();
    if (days == 0) {
      throw Units.refusal(text, "a class's time: give a day or more, such as 35d, or permanent");
    }
    return Duration.ofDays(days);
  }

  private static List<Vault> vaults(YamlValue section, Set<String> known) {
    List<Vault> vaults = new ArrayList<>();
    Map<String, String> taken = new HashMap<>();
    section
        .named()
        .forEach(
            (name, entry) -> {
              YamlValue given = entry.get(BackstoreKey.VAULT_GROUPS);
              if (given.items().isEmpty()) {
                given.refuse("a vault needs groups; add 'groups: [default]'");
              }
              Set<String> groups = new TreeSet<>();
              for (YamlValue item : given.items()) {
                item.as(Units::name)
                    .filter(groups::add)
                    .ifPresent(
                        group -> {
                          String other = taken.putIfAbsent(group, name);
                          if (!known.contains(group)) {
                            item.refuse(
                                "there is no group '"
                                    + group
                                    + "'; the groups are "
                                    + String.join(", ", known));
                          } else if (other != null) {
                            item.refuse(
                                group
                                    + " goes to the vault "
                                    + other
                                    + " already; for a second vault, give the group a second backstore");
                          }
                        });
              }
              vaults.add(
                  new Vault(
                      name,
                      Collections.unmodifiableSet(groups),
                      entry.get(BackstoreKey.CLOSE_AFTER).as(Units::duration).orElse(null),
                      entry.get(BackstoreKey.RETURN_AFTER).as(Units::duration).orElse(null)));
            });
    return List.copyOf(vaults);
  }
}
