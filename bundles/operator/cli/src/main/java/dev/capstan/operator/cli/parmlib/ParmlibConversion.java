package dev.capstan.operator.cli.parmlib;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.offline.PolicySummary;
import dev.capstan.support.text.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The site that a parameter library describes. What would not pass as a site fails at its source.
 */
public final class ParmlibConversion {
  private static final String GROUP = "(?i)GROUP\\d\\d";

  /** A line of the site, and the attribute to blame for it. */
  private record Line(String text, @Nullable ParmlibAttribute source) {}

  private final Parmlib library;
  private final List<ParmlibAttribute> options;
  private final List<Line> lines = new ArrayList<>();
  private final PolicySummary policy;
  private final int leftOver;

  public ParmlibConversion(Parmlib library) {
    this.library = library;
    options = library.main("DynamicOptions", "PARMS");
    add("# Converted from a parameter library. Set the cache's size before you use it.", null);
    pools();
    drives();
    groups();
    filters();
    Parmlib.last(options, "ScratchReuseDelay")
        .ifPresent(
            days ->
                add(
                    "scratch: { reuseDelay: "
                        + checked(days, "\\d{1,3}", "a number of days")
                        + "d }",
                    days));
    if (lines.size() == 1) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "no pools, drives, groups or filters were found; give the folder that contains OSPARMS or VTPARMS and the other members");
    }
    policy = PolicySummary.of(text(), this::refusal);
    List<ParmlibAttribute> rest = library.leftOver();
    leftOver = rest.size();
    add("\n# " + leftOver + " attribute(s) have no meaning here.", null);
    rest.forEach(
        each ->
            add(
                "#"
                    + comment(
                        each.member()
                            + " line "
                            + each.line()
                            + " <"
                            + each.section()
                            + "> "
                            + each.name()
                            + "="
                            + each.value()),
                each));
  }

  public String text() {
    return lines.stream().map(line -> line.text() + "\n").collect(joining());
  }

  public PolicySummary policy() {
    return policy;
  }

  /** How many attributes are only comments. */
  public int leftOver() {
    return leftOver;
  }

  private void add(String text, @Nullable ParmlibAttribute source) {
    lines.add(new Line(text, source));
  }

  private static String comment(String text) {
    return " " + text.replaceAll("[^\\p{Print}\\p{L}]", "?");
  }

  private static String name(ParmlibAttribute attribute) {
    return attribute.name().toLowerCase(Locale.ROOT);
  }

  private String checked(ParmlibAttribute attribute, String form, String wanted) {
    String value = library.use(attribute);
    if (!value.matches(form)) {
      throw attribute.refusal("'" + value + "' is not valid; give " + wanted);
    }
    return value;
  }

  private void pools() {
    int start = lines.size();
    for (ParmlibAttribute pool : library.main("VolumePoolDefinitions", "POOLS")) {
      List<ParmlibAttribute> section =
          pool.name().matches("(?i)POOL\\d") && !library.peek(pool).matches("|\\$NULL")
              ? library.follow(pool)
              : List.of();
      if (Parmlib.last(section, "VolserRange").isPresent()) {
        heading("pools:", start);
        add("  " + name(pool) + ":", pool);
        add("    ranges:", pool);
        section.stream()
            .filter(each -> each.is("VolserRange"))
            .forEach(range -> add("      - " + Json.write(library.use(range)), range));
        Parmlib.last(section, "VolumeSize")
            .ifPresent(
                size ->
                    add(
                        "    capacity: "
                            + checked(size, "\\d{1,4}[MG]", "400M, 800M, 2G, 4G, 8G or 16G")
                            + "iB",
                        size));
        Parmlib.last(options, "ScratchVolumesThreshold")
            .ifPresent(low -> add("    lowScratch: " + checked(low, "\\d{1,9}", "a number"), low));
      }
    }
  }

  /** Starts a section when its first entry comes. */
  private void heading(String text, int start) {
    if (lines.size() == start) {
      add(text, null);
    }
  }

  private void drives() {
    int start = lines.size();
    for (ParmlibAttribute list : library.main("VirtualDeviceList", "DRIVE")) {
      if (list.is("Online", "Offline")) {
        heading("drives:", start);
        add(
            "  - { addresses: "
                + Json.write(library.use(list).replace(':', '-').split("\\s*,\\s*"))
                + ", model: 3490E }"
                + (list.is("Offline") ? "  # was offline at start: see tape:drive-offline" : ""),
            list);
      }
    }
  }

  private void groups() {
    int start = lines.size();
    Optional<ParmlibAttribute> usual = Parmlib.last(options, "DefaultGroup");
    String usualName = usual.map(library::use).orElse("GROUP01");
    List<ParmlibAttribute> groups =
        library.main("GroupDefinitions", "GROUP").stream()
            .filter(each -> each.name().matches(GROUP))
            .toList();
    for (ParmlibAttribute group : groups) {
      heading("groups:", start);
      group(name(group), group);
    }
    Optional<ParmlibAttribute> model = Parmlib.last(groups, usualName);
    if (model.isEmpty() && usual.isPresent()) {
      throw usual
          .get()
          .refusal("<GroupDefinitions> has no " + usualName + "; define it, or name another");
    }
    model
        .or(() -> groups.stream().findFirst())
        .ifPresent(group -> group(PolicySummary.DEFAULT_NAME, group));
  }

  private void group(String name, ParmlibAttribute pointer) {
    List<ParmlibAttribute> section = library.follow(pointer);
    add(
        "  "
            + name
            + ":"
            + Parmlib.last(section, "Description")
                .map(text -> "  #" + comment(library.quote(text)))
                .orElse(""),
        pointer);
    Optional<ParmlibAttribute> pool = Parmlib.last(section, "VolumePool");
    add(
        "    pool: "
            + pool.map(each -> checked(each, "POOL\\d", "POOL1 to POOL8"))
                .orElse("POOL1")
                .toLowerCase(Locale.ROOT),
        pool.orElse(pointer));
    String compression = compression(options, "N|Y|JCL|GROUP");
    add(
        "    compression: "
            + ((compression.equals("GROUP") ? compression(section, "N|Y|JCL") : compression)
                    .equals("N")
                ? "none"
                : "zstd"),
        pointer);
    List<String> copies = new ArrayList<>();
    for (String copy : List.of("primary", "duplex")) {
      Parmlib.last(section, copy)
          .filter(unit -> !library.use(unit).matches("|N|NO|NONE|\\$NULL"))
          .ifPresent(unit -> copies.add(copy));
    }
    // Any other export is in the host's own format, which tape:cartridge-export writes on request.
    Parmlib.last(section, "Export")
        .filter(unit -> library.peek(unit).equals("USS"))
        .map(library::use)
        .ifPresent(unit -> copies.add("triplex"));
    add("    copies: " + (copies.isEmpty() ? "[local]" : copies), pointer);
    Parmlib.last(section, "BackstorePriority")
        .ifPresent(each -> add("    priority: " + checked(each, "\\d", "0 to 9"), each));
  }

  private String compression(List<ParmlibAttribute> section, String choices) {
    return Parmlib.last(section, "HardwareCompressionOption")
        .map(each -> checked(each, choices, "one of " + choices.replace("|", ", ")))
        .orElse("N");
  }

  private void filters() {
    int start = lines.size();
    library
        .home("DatasetFilters", "FILTR")
        .ifPresent(
            member -> {
              filters(member, start, "dataClass", "IncludeDataClass", "IncludeDC");
              filters(member, start, "include", "IncludeDatasets", "IncludeDSN", "IncludeDS");
              filters(member, start, "exclude", "ExcludeDatasets", "ExcludeDSN", "ExcludeDS");
            });
  }

  /** The first of {@code names} is also the section to use when none is named. */
  private void filters(ParmlibMember member, int start, String key, String... names) {
    List<ParmlibAttribute> pointers =
        library.section(member, "DatasetFilters").stream().filter(each -> each.is(names)).toList();
    for (ParmlibAttribute filter :
        pointers.isEmpty()
            ? library.section(member, names[0])
            : pointers.stream().flatMap(each -> library.follow(each).stream()).toList()) {
      if (!filter.name().matches(GROUP)) {
        throw ParmlibMember.refusal(
            filter.member(),
            filter.line(),
            1,
            "a filter starts with Groupnn=, not with " + filter.name());
      }
      heading("filters:", start);
      add(
          "  - { group: "
              + name(filter)
              + ", "
              + key
              + ": "
              + Json.write(library.use(filter).replace(" ", ""))
              + " }",
          filter);
    }
  }

  private CapstanException refusal(List<PolicySummary.Fault> faults) {
    return new CapstanException(
        CapstanException.Reason.INVALID,
        faults.stream().map(this::blame).distinct().limit(20).collect(joining("\n")));
  }

  private String blame(PolicySummary.Fault problem) {
    String why =
        Pattern.compile("on line (\\d+)")
            .matcher(problem.text())
            .replaceAll(
                other ->
                    sourceOf(Integer.parseInt(other.group(1)))
                        .map(each -> "on line " + each.line())
                        .orElse("elsewhere"));
    return sourceOf(problem.line())
        .map(each -> each.refusal(why).getMessage())
        .orElse(why + ", in <GroupDefinitions>");
  }

  private Optional<ParmlibAttribute> sourceOf(int line) {
    return Optional.ofNullable(lines.get(line - 1).source());
  }
}
