package dev.capstan.engine.policy;

import dev.capstan.api.DsnPattern;
import dev.capstan.engine.text.Units;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Chooses a group by data class, or else by data set name. */
public record GroupFilters(
    Map<String, String> dataClasses, List<Rule> includes, List<Rule> excludes) {
  private static final Charset EBCDIC = Charset.forName("IBM037");

  /** One pattern of one group. */
  public record Rule(DsnPattern pattern, String group) {}

  /** Includes are tried in the mainframe's own order, which puts wildcards before letters. */
  public GroupFilters {
    includes =
        includes.stream()
            .sorted(
                Comparator.comparing(
                        (Rule rule) -> rule.pattern().text().getBytes(EBCDIC),
                        Arrays::compareUnsigned)
                    .thenComparing(Rule::group))
            .toList();
  }

  static GroupFilters read(YamlValue section, Set<String> groups) {
    Map<String, String> classes = new TreeMap<>();
    List<Rule> includes = new ArrayList<>();
    List<Rule> excludes = new ArrayList<>();
    for (YamlValue entry : section.items()) {
      String group = entry.get(SiteKey.FILTER_GROUP).as(Units::name).orElse("");
      if (!groups.contains(group)) {
        entry
            .get(SiteKey.FILTER_GROUP)
            .refuse("a filter needs one of the groups " + String.join(", ", groups));
      }
      if (Stream.of(SiteKey.DATA_CLASS, SiteKey.INCLUDE, SiteKey.EXCLUDE)
          .allMatch(key -> entry.get(key).items().isEmpty())) {
        entry.refuse(
            "this filter matches nothing; add 'include: [\"PROD./\"]' or 'dataClass: NAME'");
      }
      for (YamlValue item : entry.get(SiteKey.DATA_CLASS).items()) {
        item.as(GroupFilters::dataClass)
            .map(name -> classes.put(name, group))
            .filter(other -> !other.equals(group))
            .ifPresent(
                other ->
                    item.refuse(
                        "this data class already leads to group " + other + "; keep one of them"));
      }
      includes.addAll(rules(entry.get(SiteKey.INCLUDE), group));
      excludes.addAll(rules(entry.get(SiteKey.EXCLUDE), group));
    }
    return new GroupFilters(Map.copyOf(classes), includes, List.copyOf(excludes));
  }

  private static String dataClass(String text) {
    if (!text.matches("[A-Za-z0-9@#$_-]{1,44}")) {
      throw Units.refusal(text, "a data class: give its whole name, with no wildcard");
    }
    return text.toUpperCase(Locale.ROOT);
  }

  private static List<Rule> rules(YamlValue list, String group) {
    return list.items().stream()
        .flatMap(
            item -> {
              if (item.isTagged()) {
                item.refuse("YAML takes ! for a tag; put the pattern in quotes");
                return Stream.empty();
              }
              return item.as(DsnPattern::new).stream();
            })
        .map(pattern -> new Rule(pattern, group))
        .toList();
  }

  public Optional<String> choose(@Nullable String dsn, @Nullable String dataClass) {
    return choose(dsn, dataClass, step -> {});
  }

  /** Tells {@code steps} how it came to its choice. */
  public Optional<String> choose(
      @Nullable String dsn, @Nullable String dataClass, Consumer<String> steps) {
    if (dataClass != null) {
      String group = dataClasses.get(dataClass.strip().toUpperCase(Locale.ROOT));
      steps.accept(
          "The data class "
              + dataClass
              + (group == null
                  ? " is in no filter."
                  : " leads to group " + group + ", whatever the name."));
      if (group != null) {
        return Optional.of(group);
      }
    }
    if (dsn == null) {
      return Optional.empty();
    }
    String winner = null;
    for (Rule rule : includes) {
      if (rule.pattern().matches(dsn)) {
        Optional<Rule> veto =
            excludes.stream()
                .filter(each -> each.group().equals(rule.group()) && each.pattern().matches(dsn))
                .findFirst();
        steps.accept(
            "Include "
                + rule.pattern()
                + " of group "
                + rule.group()
                + " matches"
                + (veto.isPresent()
                    ? ", but its exclude " + veto.get().pattern() + " cancels it."
                    : winner == null ? ", and wins." : " too, but sorts later."));
        winner = winner == null && veto.isEmpty() ? rule.group() : winner;
      }
    }
    return Optional.ofNullable(winner);
  }

  public boolean isEmpty() {
    return dataClasses.isEmpty() && includes.isEmpty() && excludes.isEmpty();
  }
}
