package dev.capstan.engine.policy;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Library;
import dev.capstan.api.Sizes;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import dev.capstan.engine.text.Units;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.nodes.Node;

/** The meaning of {@code site.yaml}: its keys, their defaults, and what must agree among them. */
public final class SiteYaml {
  private static final long MIN_CACHE = 1 << 20;
  private static final long MIN_CAPACITY = 64 << 10;

  private static final int MAX_TASKS = 64;

  private final List<PolicyException.Problem> problems = new ArrayList<>();
  private final YamlValue root;
  private final Policy policy;

  private SiteYaml(@Nullable Node document, @Nullable Node ofNode) {
    YamlValue own =
        new YamlValue("", 1, ofNode, problems).allowing(NodeYaml.KEYS.toArray(String[]::new));
    root =
        new YamlValue("", 1, document, problems)
            .allowing(
                "cache",
                "backstores",
                "pools",
                "drives",
                "groups",
                "filters",
                "libraries",
                "scratch",
                "timeouts",
                "history",
                "health",
                "rules",
                "reports",
                "chargeback",
                "backup",
                "scrub");
    YamlValue scratch =
        root.get("scratch")
            .allowing("hold", "reuseDelay", "minAge", "maxPercentPerSync", "maxFeedAge");
    YamlValue timeouts =
        root.get("timeouts").allowing("busyVolume", "backstore", "retrieval", "plugin", "stop");
    SortedMap<String, Policy.Pool> pools = pools(root.get("pools"));
    SortedMap<String, Policy.Group> groups = GroupsYaml.read(root.get("groups"), pools.keySet());
    DrivesYaml drives = new DrivesYaml((own.get("drives").isPresent() ? own : root).get("drives"));
    SortedMap<String, Library> libraries =
        new LibrariesYaml(drives, groups.keySet()).read(root.get("libraries"));
    policy =
        new Policy(
            cache((own.get("cache").isPresent() ? own : root).get("cache")),
            limits(root.get("backstores")),
            pools,
            drives.all(),
            groups,
            libraries,
            GroupFilters.read(root.get("filters"), groups.keySet()),
            new Policy.Scratch(
                time(scratch.get("hold"), "3d"),
                time(scratch.get("reuseDelay"), "5d"),
                time(scratch.get("minAge"), "24h"),
                scratch
                    .get("maxPercentPerSync")
                    .as(text -> Units.between(text.replaceFirst("\\h*%$", ""), 0, 100))
                    .orElse(20),
                time(scratch.get("maxFeedAge"), "3d")),
            new Policy.Timeouts(
                time(timeouts.get("busyVolume"), "15s"),
                time(timeouts.get("backstore"), "30s"),
                time(timeouts.get("retrieval"), "12h"),
                time(timeouts.get("plugin"), "2m"),
                time(timeouts.get("stop"), "30s")),
            ReportingPolicy.read(root),
            BackupAndScrubPolicy.read(root, requireNonNull(groups.get(Policy.DEFAULT))));
  }

  /** Throws with every problem in the text, not only the first. */
  public static SiteYaml parse(String text) throws PolicyException {
    return parse(text, "");
  }

  /** Likewise, with what a node's {@code node.yaml} says in place of the site's. */
  static SiteYaml parse(String text, String ofNode) throws PolicyException {
    SiteYaml parsed = new SiteYaml(SiteText.parse(text), SiteText.parse(ofNode));
    if (!parsed.problems.isEmpty()) {
      throw new PolicyException(parsed.problems);
    }
    return parsed;
  }

  public Policy policy() {
    return policy;
  }

  /** The line of a key, or of the nearest one around it that is there. */
  int lineOf(String section, String key) {
    return root.get(section).get(key).line();
  }

  private static Duration time(YamlValue setting, String otherwise) {
    return setting.as(Units::duration).orElseGet(() -> Units.duration(otherwise));
  }

  private static long size(YamlValue setting, String otherwise, long least) {
    long size = setting.as(Units::size).orElseGet(() -> Units.size(otherwise));
    if (size < least) {
      setting.refuse(
          Sizes.format(size)
              + " is too small; give at least "
              + Sizes.format(least)
              + ", with its unit");
    }
    return size;
  }

  private static SortedMap<String, Policy.Pool> pools(YamlValue section) {
    Map<String, YamlValue> entries = section.named();
    if (entries.isEmpty()) {
      entries.put(Policy.DEFAULT, section.get(Policy.DEFAULT));
    }
    SortedMap<String, Policy.Pool> pools = new TreeMap<>();
    Map<VolserRange, Integer> lines = new LinkedHashMap<>();
    entries.forEach(
        (name, pool) -> {
          YamlValue given = pool.allowing("ranges", "capacity", "lowScratch").get("ranges");
          List<VolserRange> ranges = new ArrayList<>();
          for (YamlValue item : given.items()) {
            item.as(VolserRange::parse)
                .ifPresent(
                    range -> {
                      claim(range, item, lines);
                      ranges.add(range);
                    });
          }
          if (!given.isPresent() && name.equals(Policy.DEFAULT)) {
            ranges.add(VolserRange.parse("V00000-V09999"));
            claim(ranges.get(0), given, lines);
          } else if (given.items().isEmpty()) {
            given.refuse("a pool needs volsers; add 'ranges: [A00000-A09999]'");
          }
          long volumes = ranges.stream().mapToLong(VolserRange::size).sum();
          pools.put(
              name,
              new Policy.Pool(
                  name,
                  List.copyOf(ranges),
                  size(pool.get("capacity"), "32GiB", MIN_CAPACITY),
                  pool.get("lowScratch").as(Units::count).orElse(Math.min(100, volumes / 10 + 1))));
        });
    return Collections.unmodifiableSortedMap(pools);
  }

  private static void claim(VolserRange range, YamlValue at, Map<VolserRange, Integer> lines) {
    lines.keySet().stream()
        .filter(range::overlaps)
        .findFirst()
        .ifPresent(
            other ->
                at.refuse(
                    range
                        + " overlaps "
                        + other
                        + " on line "
                        + lines.get(other)
                        + "; a volser can be in one range only"));
    lines.put(range, at.line());
  }

  private static Policy.Cache cache(YamlValue section) {
    section.allowing("size", "high", "low", "idleCopy");
    long size = size(section.get("size"), "50GiB", MIN_CACHE);
    Optional<Integer> givenLow = section.get("low").as(Units::percent);
    int high = section.get("high").as(Units::percent).orElse(Math.max(90, givenLow.orElse(0)));
    int low = givenLow.orElse(Math.max(high - 10, 1));
    if (low > high) {
      section.get("low").refuse("the low mark is above the high one, " + high + "%; lower it");
    }
    return new Policy.Cache(
        size, size / 100 * high, size / 100 * low, time(section.get("idleCopy"), "15m"));
  }

  private static SortedMap<String, BackstoreLimits> limits(YamlValue section) {
    SortedMap<String, BackstoreLimits> limits = new TreeMap<>();
    section
        .named()
        .forEach(
            (name, entry) -> {
              entry.allowing("size", "tasks", "bandwidth", "windows");
              long rate = entry.get("bandwidth").as(Units::bandwidth).orElse(BackstoreLimits.NONE);
              limits.put(
                  name,
                  new BackstoreLimits(
                      entry.get("size").as(Units::size).orElse(BackstoreLimits.NONE),
                      entry
                          .get("tasks")
                          .as(text -> Units.between(text, 1, MAX_TASKS))
                          .orElse(BackstoreLimits.USUAL.tasks()),
                      rate,
                      entry.get("windows").items().stream()
                          .flatMap(item -> item.as(BackstoreLimits::window).stream())
                          .toList()));
            });
    return Collections.unmodifiableSortedMap(limits);
  }
}
