package dev.capstan.engine.policy;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Library;
import dev.capstan.api.Sizes;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import dev.capstan.engine.text.Units;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.nodes.Node;

/** The meaning of {@code site.yaml}: its keys, their defaults, and what must agree among them. */
public final class SiteYaml {
  private static final long MIN_CACHE = 1 << 20;
  private static final long MIN_CAPACITY = 64 << 10;

  private final List<PolicyException.Problem> problems = new ArrayList<>();
  private final YamlValue root;
  private final Policy policy;

  private SiteYaml(@Nullable Node document, @Nullable Node ofNode) {
    YamlValue own = new YamlValue(ofNode, SiteKey.OF_NODE, problems);
    root = new YamlValue(document, PolicyKey.sections(), problems);
    YamlValue scratch = root.get(SiteKey.SCRATCH);
    YamlValue timeouts = root.get(SiteKey.TIMEOUTS);
    SortedMap<String, Policy.Pool> pools = pools(root.get(SiteKey.POOLS));
    SortedMap<String, Policy.Group> groups =
        GroupsYaml.read(root.get(SiteKey.GROUPS), pools.keySet());
    DrivesYaml drives =
        new DrivesYaml((own.get(SiteKey.DRIVES).isPresent() ? own : root).get(SiteKey.DRIVES));
    SortedMap<String, Library> libraries =
        new LibrariesYaml(drives, groups.keySet()).read(root.get(SiteKey.LIBRARIES));
    policy =
        new Policy(
            cache((own.get(SiteKey.CACHE).isPresent() ? own : root).get(SiteKey.CACHE)),
            limits(root.get(SiteKey.BACKSTORES), groups.keySet()),
            pools,
            drives.all(),
            groups,
            libraries,
            GroupFilters.read(root.get(SiteKey.FILTERS), groups.keySet()),
            new Policy.Scratch(
                scratch.get(SiteKey.HOLD).orDefault(Units::duration),
                scratch.get(SiteKey.REUSE_DELAY).orDefault(Units::duration),
                scratch.get(SiteKey.MIN_AGE).orDefault(Units::duration),
                scratch
                    .get(SiteKey.MAX_PERCENT_PER_SYNC)
                    .orDefault(text -> Units.between(text.replaceFirst("\\h*%$", ""), 0, 100)),
                scratch.get(SiteKey.MAX_FEED_AGE).orDefault(Units::duration)),
            new Policy.Timeouts(
                timeouts.get(SiteKey.BUSY_VOLUME).orDefault(Units::duration),
                timeouts.get(SiteKey.BACKSTORE_TIMEOUT).orDefault(Units::duration),
                timeouts.get(SiteKey.RETRIEVAL).orDefault(Units::duration),
                timeouts.get(SiteKey.PLUGIN).orDefault(Units::duration),
                timeouts.get(SiteKey.STOP).orDefault(Units::duration)),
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
  int lineOf(SiteKey section, String name) {
    return root.get(section).entry(name).line();
  }

  private static long size(YamlValue setting, long least) {
    long size = setting.orDefault(Units::size);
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
      entries.put(Policy.DEFAULT, section.entry(Policy.DEFAULT));
    }
    SortedMap<String, Policy.Pool> pools = new TreeMap<>();
    Map<VolserRange, Integer> lines = new LinkedHashMap<>();
    entries.forEach(
        (name, pool) -> {
          YamlValue given = pool.get(SiteKey.RANGES);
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
            ranges.add(given.orDefault(VolserRange::parse));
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
                  size(pool.get(SiteKey.CAPACITY), MIN_CAPACITY),
                  pool.get(SiteKey.LOW_SCRATCH)
                      .as(Units::count)
                      .orElse(Math.min(100, volumes / 10 + 1))));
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
    long size = size(section.get(SiteKey.CACHE_SIZE), MIN_CACHE);
    Optional<Integer> givenLow = section.get(SiteKey.CACHE_LOW).as(Units::percent);
    int high =
        section
            .get(SiteKey.CACHE_HIGH)
            .as(Units::percent)
            .orElse(Math.max(SiteKey.CACHE_HIGH.defaultValue(Units::percent), givenLow.orElse(0)));
    int low = givenLow.orElse(Math.max(high - 10, 1));
    if (low > high) {
      section
          .get(SiteKey.CACHE_LOW)
          .refuse("the low mark is above the high one, " + high + "%; lower it");
    }
    return new Policy.Cache(
        size,
        size / 100 * high,
        size / 100 * low,
        section.get(SiteKey.IDLE_COPY).orDefault(Units::duration));
  }

  private static SortedMap<String, BackstoreLimits> limits(YamlValue section, Set<String> groups) {
    SortedMap<String, BackstoreLimits> limits = new TreeMap<>();
    section.named().forEach((name, entry) -> limits.put(name, BackstoreLimits.read(entry, groups)));
    return Collections.unmodifiableSortedMap(limits);
  }
}
