package dev.capstan.engine.policy;

import dev.capstan.api.Keys;
import dev.capstan.engine.text.Units;
import dev.capstan.tape.volume.Compression;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** The meaning of {@code groups} in {@code site.yaml}. */
final class GroupsYaml {
  private static final int MAX_COPIES = 4;
  private static final long LARGEST_SEGMENT = 1L << 40;

  private GroupsYaml() {}

  static NavigableMap<String, Policy.Group> read(YamlValue section, Set<String> pools) {
    Map<String, YamlValue> entries = section.named();
    entries.putIfAbsent(Policy.DEFAULT, section.entry(Policy.DEFAULT));
    NavigableMap<String, Policy.Group> groups = new TreeMap<>();
    entries.forEach((name, entry) -> groups.put(name, group(name, entry, pools)));
    return Collections.unmodifiableNavigableMap(groups);
  }

  private static Policy.Group group(String name, YamlValue entry, Set<String> pools) {
    Duration lockFor = entry.get(SiteKey.LOCK_FOR).orDefault(Units::duration);
    boolean writeOnce = entry.get(SiteKey.WRITE_ONCE).as(Units::flag).orElse(!lockFor.isZero());
    if (!writeOnce && !lockFor.isZero()) {
      entry
          .get(SiteKey.LOCK_FOR)
          .refuse("only write-once volumes can be locked as they are written; drop 'writeOnce'");
    }
    String pool =
        entry
            .get(SiteKey.POOL)
            .as(Units::name)
            .orElse(pools.size() == 1 ? pools.iterator().next() : SiteKey.POOL.defaultText());
    if (!pools.contains(pool)) {
      entry
          .get(SiteKey.POOL)
          .refuse("there is no pool '" + pool + "'; name one of " + String.join(", ", pools));
    }
    YamlValue residency = entry.get(SiteKey.RESIDENCY);
    boolean leaveFirst = residency.as(text -> text.equalsIgnoreCase("leaveFirst")).orElse(false);
    boolean cacheOnly = entry.get(SiteKey.CACHE_ONLY).orDefault(Units::flag);
    if (cacheOnly && (residency.isPresent() || !entry.get(SiteKey.COPIES).items().isEmpty())) {
      entry
          .get(SiteKey.CACHE_ONLY)
          .refuse(
              "its volumes have no copies and never leave the cache; drop 'copies' and 'residency', or drop this");
    }
    Policy.Group group =
        new Policy.Group(
            name,
            pool,
            entry.get(SiteKey.COMPRESSION).orDefault(YamlValue.oneOf(Compression.values())),
            cacheOnly ? List.of() : copies(entry.get(SiteKey.COPIES)),
            entry.get(SiteKey.PRIORITY).orDefault(text -> Units.between(text, 0, 9)),
            leaveFirst ? Duration.ZERO : residency.as(GroupsYaml::keep).orElse(Duration.ZERO),
            leaveFirst,
            Optional.of(entry.get(SiteKey.ENCRYPT).orDefault(GroupsYaml::keystore))
                .filter(named -> !named.isEmpty())
                .orElse(null),
            writeOnce,
            lockFor,
            entry.get(SiteKey.SEGMENT_SIZE).orDefault(GroupsYaml::segmentSize));
    if (Set.copyOf(group.backstores()).size() < group.backstores().size()) {
      entry
          .get(SiteKey.COPIES)
          .refuse(
              "a backstore is named twice; each copy needs its own, and so does each fallback and each move");
    }
    return group;
  }

  private static long segmentSize(String text) {
    long size = Units.size(text);
    if (size < Policy.SMALLEST_SEGMENT || size > LARGEST_SEGMENT) {
      throw Units.refusal(text, "a size for segments: give 4KiB to 1TiB");
    }
    return size;
  }

  /** Empty for none. */
  private static String keystore(String text) {
    return text.matches("(?i)true|yes|on")
        ? Keys.USUAL
        : text.matches("(?i)false|no|off") ? "" : Units.name(text);
  }

  private static Duration keep(String text) {
    if (!text.matches("[0-9].*")) {
      throw Units.refusal(
          text, "a residency: give a time to keep volumes for, such as 7d, or leaveFirst");
    }
    return Units.duration(text);
  }

  private static List<CopyRule> copies(YamlValue given) {
    if (!given.isPresent()) {
      return List.of(plainCopy(given.orDefault(Units::name)));
    }
    if (given.items().stream().noneMatch(YamlValue::isPresent)
        || given.items().size() > MAX_COPIES) {
      given.refuse(
          "a group needs one to "
              + MAX_COPIES
              + " copies; name their backstores, as in [local], or say 'cacheOnly: true'");
    }
    return given.items().stream().flatMap(item -> rule(item).stream()).toList();
  }

  private static CopyRule plainCopy(String backstore) {
    return new CopyRule(
        backstore,
        SiteKey.DELAY.defaultValue(Units::duration),
        null,
        null,
        SiteKey.BEFORE_UNLOAD.defaultValue(Units::flag));
  }

  private static Optional<CopyRule> rule(YamlValue item) {
    if (!item.isMapping()) {
      return item.as(Units::name).map(GroupsYaml::plainCopy);
    }
    if (!item.get(SiteKey.COPY_BACKSTORE).isPresent()) {
      item.refuse("a copy needs its place; add 'backstore: NAME'");
    }
    if (item.get(SiteKey.MOVE_AFTER).isPresent() != item.get(SiteKey.MOVE_TO).isPresent()) {
      item.refuse("a move needs both an age and a place, as in 'moveAfter: 365d, moveTo: archive'");
    }
    Duration delay = item.get(SiteKey.DELAY).orDefault(Units::duration);
    Optional<CopyRule.Colder> colder =
        item.get(SiteKey.MOVE_AFTER)
            .as(Units::duration)
            .flatMap(
                age ->
                    item.get(SiteKey.MOVE_TO)
                        .as(Units::name)
                        .map(name -> new CopyRule.Colder(age, name)));
    if (colder.isPresent() && colder.get().age().compareTo(delay) <= 0) {
      item.get(SiteKey.MOVE_AFTER)
          .refuse("the copy would move before it is made; make this longer than its delay");
    }
    return item.get(SiteKey.COPY_BACKSTORE)
        .as(Units::name)
        .map(
            name ->
                new CopyRule(
                    name,
                    delay,
                    item.get(SiteKey.FALLBACK).as(Units::name).orElse(null),
                    colder.orElse(null),
                    item.get(SiteKey.BEFORE_UNLOAD).orDefault(Units::flag)));
  }
}
