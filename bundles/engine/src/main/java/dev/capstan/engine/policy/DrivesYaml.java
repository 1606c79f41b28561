package dev.capstan.engine.policy;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveModel;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Function;

/** Gathers the drives that {@code site.yaml} defines, inside libraries and outside them. */
final class DrivesYaml {
  private static final int MAX_DRIVES = 4096;
  private static final Function<String, DriveModel> MODELS = YamlValue.oneOf(DriveModel.values());

  private final NavigableMap<DriveAddress, DriveModel> drives = new TreeMap<>();
  private final YamlValue section;

  DrivesYaml(YamlValue section) {
    this.section = section;
    section.items().forEach(entry -> add(entry, SiteKey.MODEL));
  }

  /** Returns the entry's drives, in the file's order. */
  Map<DriveAddress, DriveModel> add(YamlValue entry, SiteKey modelKey) {
    DriveModel model = entry.get(modelKey).orDefault(MODELS);
    YamlValue given = entry.get(SiteKey.ADDRESSES);
    if (given.items().isEmpty()) {
      given.refuse("drives need addresses; add 'addresses: 0B00-0B03'");
    }
    Map<DriveAddress, DriveModel> added = new LinkedHashMap<>();
    for (YamlValue item : given.items()) {
      List<DriveAddress> addresses = item.as(DriveAddress::range).orElse(List.of());
      addresses.stream()
          .filter(drives::containsKey)
          .findFirst()
          .ifPresent(
              twice -> item.refuse("drive " + twice + " is defined twice; give each address once"));
      addresses.forEach(address -> added.put(address, model));
      drives.putAll(added);
    }
    return added;
  }

  /** Call it last: the default drives are only those that no library has taken. */
  NavigableMap<DriveAddress, DriveModel> all() {
    if (!section.isPresent()) {
      section
          .orDefault(DriveAddress::range)
          .forEach(address -> drives.putIfAbsent(address, SiteKey.MODEL.defaultValue(MODELS)));
    }
    if (drives.size() > MAX_DRIVES) {
      section.refuse(drives.size() + " drives are more than the limit of " + MAX_DRIVES);
    }
    return Collections.unmodifiableNavigableMap(drives);
  }
}
