package dev.capstan.engine.policy;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveModel;
import dev.capstan.api.Library;
import dev.capstan.engine.text.Units;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.zip.CRC32;

/** The meaning of {@code libraries} in {@code site.yaml}. */
final class LibrariesYaml {
  private static final int MAX_DRIVES = 255;
  private static final int MAX_SLOTS = 20_000;
  private static final int MAX_MAIL_SLOTS = 240;
  private static final int MAX_SERIAL = 20;
  private static final int MAX_ISCSI_NAME = 223;

  private final DrivesYaml drives;
  private final Set<String> groups;
  private final Map<String, Integer> targetLines = new HashMap<>();
  private final Set<String> serials = new HashSet<>();

  LibrariesYaml(DrivesYaml drives, Set<String> groups) {
    this.drives = drives;
    this.groups = groups;
  }

  SortedMap<String, Library> read(YamlValue section) {
    SortedMap<String, Library> libraries = new TreeMap<>();
    section.named().forEach((name, entry) -> libraries.put(name, library(name, entry)));
    return Collections.unmodifiableSortedMap(libraries);
  }

  private Library library(String name, YamlValue entry) {
    String target =
        entry
            .get(SiteKey.TARGET)
            .as(LibrariesYaml::iscsiName)
            .orElse("iqn.2026-12.dev.capstan:" + name.replace('_', '-'));
    Integer earlier = targetLines.putIfAbsent(target, entry.get(SiteKey.TARGET).line());
    if (earlier != null) {
      entry
          .get(SiteKey.TARGET)
          .refuse("the library on line " + earlier + " has this target too; give each its own");
    }
    String group = entry.get(SiteKey.LIBRARY_GROUP).orDefault(Units::name);
    if (!groups.contains(group)) {
      entry
          .get(SiteKey.LIBRARY_GROUP)
          .refuse("there is no group '" + group + "'; name one of " + String.join(", ", groups));
    }
    YamlValue initiators = entry.get(SiteKey.INITIATORS);
    if (initiators.isPresent() && initiators.items().stream().noneMatch(YamlValue::isPresent)) {
      initiators.refuse(
          "list at least one, or leave the key out to allow any initiator from loopback");
    }
    CRC32 hash = new CRC32();
    hash.update(target.getBytes(UTF_8));
    String stem = HexFormat.of().withUpperCase().toHexDigits((int) hash.getValue());
    return new Library(
        name,
        target,
        group,
        initiators.items().stream()
            .flatMap(item -> item.as(LibrariesYaml::iscsiName).stream())
            .distinct()
            .toList(),
        nameplate(entry, "VTL", serial(entry.get(SiteKey.SERIAL), "CL" + stem)),
        drives(entry.get(SiteKey.LIBRARY_DRIVES), stem.substring(2)),
        count(entry.get(SiteKey.SLOTS), MAX_SLOTS),
        count(entry.get(SiteKey.MAIL_SLOTS), MAX_MAIL_SLOTS));
  }

  private List<Library.Drive> drives(YamlValue section, String stem) {
    List<Library.Drive> all = new ArrayList<>();
    for (YamlValue entry : section.items()) {
      Map<DriveAddress, DriveModel> added = drives.add(entry, SiteKey.LIBRARY_MODEL);
      List<YamlValue> given = entry.get(SiteKey.SERIAL).items();
      if (!given.isEmpty() && given.size() != added.size()) {
        entry
            .get(SiteKey.SERIAL)
            .refuse(
                "list one serial for each of the " + added.size() + " drives, as in [SN1, SN2]");
      }
      Iterator<YamlValue> next = given.iterator();
      added.forEach(
          (address, model) -> {
            String serial = next.hasNext() ? serial(next.next(), stem + address) : stem + address;
            all.add(new Library.Drive(address, model, nameplate(entry, model.toString(), serial)));
          });
    }
    if (section.items().isEmpty()) {
      section.refuse("a library needs drives; add 'drives: { addresses: 0B00-0B03, model: LTO8 }'");
    } else if (all.size() > MAX_DRIVES) {
      section.refuse(
          all.size()
              + " drives are more than the limit of "
              + MAX_DRIVES
              + " in a library; define a second one");
    }
    return List.copyOf(all);
  }

  private static Library.Nameplate nameplate(YamlValue entry, String product, String serial) {
    return new Library.Nameplate(
        text(entry.get(SiteKey.VENDOR), SiteKey.VENDOR.defaultText(), 8),
        text(entry.get(SiteKey.PRODUCT), product, 16),
        text(entry.get(SiteKey.REVISION), SiteKey.REVISION.defaultText(), 4),
        serial);
  }

  private String serial(YamlValue given, String otherwise) {
    String serial = text(given, otherwise, MAX_SERIAL);
    if (given.isPresent() && !serials.add(serial)) {
      given.refuse(
          "another device has the serial "
              + serial
              + "; hosts tell devices apart by it, so give each its own");
    }
    return serial;
  }

  private static String text(YamlValue given, String otherwise, int longest) {
    return given
        .as(
            text -> {
              if (!text.matches("[ -~]{1," + longest + "}")) {
                throw Units.refusal(
                    text, "what SCSI allows here: use 1 to " + longest + " ASCII characters");
              }
              return text;
            })
        .orElse(otherwise);
  }

  private static int count(YamlValue given, int most) {
    long count = given.orDefault(Units::count);
    if (count > most) {
      given.refuse(count + " is more than the limit of " + most);
    }
    return (int) count;
  }

  /** iSCSI names are case-blind. */
  private static String iscsiName(String text) {
    String name = text.toLowerCase(Locale.ROOT);
    if (name.length() > MAX_ISCSI_NAME
        || !name.matches(
            "iqn\\.\\d{4}-\\d\\d\\.[a-z0-9][a-z0-9.:_-]*|eui\\.\\p{XDigit}{16}|naa\\.(\\p{XDigit}{16}){1,2}")) {
      throw Units.refusal(text, "an iSCSI name: write it as iqn.2026-12.com.example:backup");
    }
    return name;
  }
}
