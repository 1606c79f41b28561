package dev.capstan.tms.retention;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.DataSet;
import dev.capstan.api.Page;
import dev.capstan.api.TmsFacts;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeName;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.TmsAdapter;
import java.io.IOException;
import java.time.Clock;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.ConfigurationPolicy;
import org.osgi.service.component.annotations.Reference;
import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.Designate;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/**
 * Plays the TMS from the catalog itself, and ignores its feed. A volume that no rule covers is
 * kept.
 */
@Component(name = "dev.capstan.tms.retention", configurationPolicy = ConfigurationPolicy.REQUIRE)
@Designate(ocd = RetentionAdapter.Config.class, factory = true)
public final class RetentionAdapter implements TmsAdapter {
  private static final int PAGE = 1000;

  /** The keys of its file. */
  @ObjectClassDefinition(
      name = "Capstan retention",
      description = "Expires volumes by rules, at a site that has no TMS.")
  public @interface Config {
    @AttributeDefinition(description = "The name by which syncs refer to the adapter.")
    String name() default "";

    @AttributeDefinition(
        required = false,
        description =
            "The only pools in which the adapter may scratch volumes. The default is all pools.")
    String pools() default "";

    @AttributeDefinition(
        description =
            "The rules, with semicolons between them. The first whose pattern matches a data set applies to it.")
    String rules() default "/ label";
  }

  /** A data set on a volume. A later volume of a set is no cycle of its own. */
  private record StoredDataSet(String name, @Nullable DataSet labels, boolean startsCycle) {
    /** The generations of a GDG are cycles of one name. */
    String base() {
      return name.replaceFirst("\\.G\\d{4}V\\d\\d$", "");
    }
  }

  private final Config config;
  private final Volumes volumes;
  private final Clock clock;

  @Activate
  public RetentionAdapter(Config config, @Reference Volumes volumes) {
    this(config, volumes, Clock.system(ZoneId.systemDefault()));
  }

  public RetentionAdapter(Config config, Volumes volumes, Clock clock) {
    this.config = config;
    this.volumes = volumes;
    this.clock = clock;
  }

  @Override
  public void check() throws IOException {
    if (rules().isEmpty()) {
      throw new BadFeed("it has no rule; set rules to some such as BACKUP./ age=30d; / label");
    }
  }

  private List<RetentionRule> rules() throws BadFeed {
    List<RetentionRule> rules = new ArrayList<>();
    for (String text : config.rules().split(";", -1)) {
      if (!text.isBlank()) {
        rules.add(RetentionRule.parse(text));
      }
    }
    return rules;
  }

  @Override
  public Summary read(Feed feed, Consumer<TmsVolume> each) throws IOException {
    Instant now = clock.instant();
    List<RetentionRule> rules = rules();
    Map<String, NavigableSet<Instant>> newest = new HashMap<>();
    if (rules.stream().anyMatch(rule -> rule.cycles() > 0)) {
      visit(
          volume ->
              contents(volume).stream()
                  .filter(StoredDataSet::startsCycle)
                  .forEach(
                      stored ->
                          ruleFor(rules, stored)
                              .filter(rule -> rule.cycles() > 0)
                              .ifPresent(
                                  rule -> {
                                    NavigableSet<Instant> kept =
                                        newest.computeIfAbsent(
                                            stored.base(), name -> new TreeSet<>());
                                    if (kept.add(requireNonNull(volume.written()))
                                        && kept.size() > rule.cycles()) {
                                      kept.remove(kept.first());
                                    }
                                  })));
    }
    AtomicLong line = new AtomicLong();
    visit(
        volume -> {
          boolean expired =
              contents(volume).stream()
                  .allMatch(
                      stored ->
                          ruleFor(rules, stored)
                              .filter(rule -> hasExpired(rule, volume, stored, newest, now))
                              .isPresent());
          each.accept(
              new TmsVolume(
                  line.incrementAndGet(),
                  volume.volser(),
                  expired ? TmsVolume.Status.SCRATCH : TmsVolume.Status.LIVE,
                  TmsFacts.NONE));
        });
    return new Summary(
        now, false, List.of("The catalog itself, by the rules: " + config.rules()), List.of());
  }

  private void visit(Consumer<Volume> visitor) {
    Volser after = null;
    do {
      Page page = volumes.list(VolserFilter.all(), Volume.State.PRIVATE, after, PAGE);
      page.items().stream().filter(volume -> volume.digest() != null).forEach(visitor);
      after = page.next();
    } while (after != null);
  }

  /**
   * Never empty. The volume's own name, if it has one, stands for its first label's shortened one.
   */
  private static List<StoredDataSet> contents(Volume volume) {
    VolumeName name = volume.name();
    if (volume.datasets().isEmpty()) {
      return List.of(
          new StoredDataSet(
              name == null ? "" : name.dsn(), null, name == null || name.sequence() == 1));
    }
    return volume.datasets().stream()
        .map(
            set ->
                new StoredDataSet(
                    name != null && name.dsn().endsWith(set.name()) ? name.dsn() : set.name(),
                    set,
                    requireNonNullElse(set.volumeSequence(), 1) <= 1))
        .toList();
  }

  private static Optional<RetentionRule> ruleFor(List<RetentionRule> rules, StoredDataSet stored) {
    return rules.stream().filter(rule -> rule.names().matches(stored.name())).findFirst();
  }

  /** Whatever the rule, a label that says permanent, or a date still to come, keeps the volume. */
  private boolean hasExpired(
      RetentionRule rule,
      Volume volume,
      StoredDataSet stored,
      Map<String, NavigableSet<Instant>> newest,
      Instant now) {
    Instant written = requireNonNull(volume.written());
    LocalDate expires = stored.labels() == null ? null : stored.labels().expires();
    boolean labelKeeps =
        (stored.labels() != null && stored.labels().expiryCode().strip().matches("9936[56]"))
            || (expires == null
                ? rule.label()
                : !expires.isBefore(LocalDate.ofInstant(now, clock.getZone())));
    NavigableSet<Instant> kept = newest.getOrDefault(stored.base(), new TreeSet<>());
    boolean cycleKeeps =
        rule.cycles() > 0
            && (stored.name().isEmpty()
                || kept.size() < rule.cycles()
                || !written.isBefore(kept.first()));
    return !rule.permanent()
        && !labelKeeps
        && !cycleKeeps
        && !written.plus(rule.age()).isAfter(now)
        && !requireNonNullElse(volume.lastUsed(), written).plus(rule.unused()).isAfter(now);
  }
}
