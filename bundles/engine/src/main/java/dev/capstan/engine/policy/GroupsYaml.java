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
  private static final int USUAL_PRIORITY = 5;

  private GroupsYaml() {}

  static NavigableMap<String, Policy.Group> read(YamlValue section, Set<String> pools) {
    Map<String, YamlValue> entries = section.named();
    entries.putIfAbsent(Policy.DEFAULT, section.get(Policy.DEFAULT));
    NavigableMap<String, Policy.Group> groups = new TreeMap<>();
    entries.forEach((name, entry) -> groups.put(name, group(name, entry, pools)));
    return Collections.unmodifiableNavigableMap(groups);
  }

  private static Policy.Group group(String name, YamlValue entry, Set<String> pools) {
    entry.allowing(
        "pool",
        "compression",
        "copies",
        "cacheOnly",
        "priority",
        "residency",
        "encrypt",
        "writeOnce",
        "lockFor");
    Duration lockFor = entry.get("lockFor").as(Units::duration).orElse(Duration.ZERO);
    boolean writeOnce = entry.get("writeOnce").as(Units::flag).orElse(!lockFor.isZero());
    if (!writeOnce && !lockFor.isZero()) {
      entry
          .get("lockFor")
          .refuse("only write-once volumes can be locked as they are written; drop 'writeOnce'");
    }
    String pool =
        entry
            .get("pool")
            .as(Units::name)
            .orElse(pools.size() == 1 ? pools.iterator().next() : Policy.DEFAULT);
    if (!pools.contains(pool)) {
      entry
          .get("pool")
          .refuse("there is no pool '" + pool + "'; name one of " + String.join(", ", pools));
    }
    YamlValue residency = entry.get("residency");
    boolean leaveFirst = residency.as(text -> text.equalsIgnoreCase("leaveFirst")).orElse(false);
    boolean cacheOnly = entry.get("cacheOnly").as(Units::flag).orElse(false);
    if (cacheOnly && (residency.isPresent() || !entry.get("copies").items().isEmpty())) {
      entry
          .get("cacheOnly")
          .refuse(
              "its volumes have no copies and never leave the cache; drop 'copies' and 'residency', or drop this");
    }
    Policy.Group group =
        new Policy.Group(
            name,
            pool,
            entry.get("compression").asOneOf(Compression.values()).orElse(Compression.ZSTD),
            cacheOnly ? List.of() : copies(entry.get("copies")),
            entry.get("priority").as(text -> Units.between(text, 0, 9)).orElse(USUAL_PRIORITY),
            leaveFirst ? Duration.ZERO : residency.as(GroupsYaml::keep).orElse(Duration.ZERO),
            leaveFirst,
            entry
                .get("encrypt")
                .as(GroupsYaml::keystore)
                .filter(named -> !named.isEmpty())
                .orElse(null),
            writeOnce,
            lockFor);
    if (Set.copyOf(group.backstores()).size() < group.backstores().size()) {
      entry
          .get("copies")
          .refuse(
              "a backstore is named twice; each copy needs its own, and so does each fallback and each move");
    }
    return group;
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
      return List.of(new CopyRule("local", Duration.ZERO, null, null, false));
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

  private static Optional<CopyRule> rule(YamlValue item) {
    if (!item.isMapping()) {
      return item.as(Units::name).map(name -> new CopyRule(name, Duration.ZERO, null, null, false));
    }
    item.allowing("backstore", "delay", "fallback", "moveAfter", "moveTo", "beforeUnload");
    if (!item.get("backstore").isPresent()) {
      item.refuse("a copy needs its place; add 'backstore: NAME'");
    }
    if (item.get("moveAfter").isPresent() != item.get("moveTo").isPresent()) {
      item.refuse("a move needs both an age and a place, as in 'moveAfter: 365d, moveTo: archive'");
    }
    Duration delay = item.get("delay").as(Units::duration).orElse(Duration.ZERO);
    Optional<CopyRule.Colder> colder =
        item.get("moveAfter")
            .as(Units::duration)
            .flatMap(
                age ->
                    item.get("moveTo").as(Units::name).map(name -> new CopyRule.Colder(age, name)));
    if (colder.isPresent() && colder.get().age().compareTo(delay) <= 0) {
      item.get("moveAfter")
          .refuse("the copy would move before it is made; make this longer than its delay");
    }
    return item.get("backstore")
        .as(Units::name)
        .map(
            name ->
                new CopyRule(
                    name,
                    delay,
                    item.get("fallback").as(Units::name).orElse(null),
                    colder.orElse(null),
                    item.get("beforeUnload").as(Units::flag).orElse(false)));
  }
}
