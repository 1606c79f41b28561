package dev.capstan.engine.policy;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.Units;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/**
 * A place in {@code site.yaml}, which may be absent. Values are read as text, never by YAML's own
 * guesses, so that 0A00, 000100 and 3480 mean what they say. Faults are collected, not thrown.
 */
final class YamlValue {
  private final String path;
  private final int line;
  private final @Nullable Node node;
  private final String defaultText;
  private final List<PolicyKey> allowed;
  private final List<PolicyException.Problem> problems;
  private boolean checked;

  /** The top of a file that may have these sections. */
  YamlValue(
      @Nullable Node document, List<PolicyKey> sections, List<PolicyException.Problem> problems) {
    this("", 1, document, "", sections, problems);
  }

  private YamlValue(
      String path,
      int line,
      @Nullable Node node,
      String defaultText,
      List<PolicyKey> allowed,
      List<PolicyException.Problem> problems) {
    this.defaultText = defaultText;
    this.allowed = allowed;
    this.path = path;
    this.line = line;
    this.node = node == null || node.getTag().equals(Tag.NULL) ? null : node;
    this.problems = problems;
  }

  boolean isPresent() {
    return node != null;
  }

  boolean isMapping() {
    return node instanceof MappingNode;
  }

  int line() {
    return line;
  }

  void refuse(String why) {
    problems.add(new PolicyException.Problem(line, path.isEmpty() ? why : path + ": " + why));
  }

  /** The first call refuses each key here that is not declared. Keys match in either case. */
  YamlValue get(PolicyKey key) {
    if (!allowed.contains(key)) {
      throw new IllegalArgumentException(key + " is not declared under '" + path + "'");
    }
    Map<String, YamlValue> entries = entries();
    if (!checked) {
      checked = true;
      List<String> words = allowed.stream().map(PolicyKey::word).toList();
      entries.forEach(
          (word, value) -> {
            if (words.stream().noneMatch(word::equalsIgnoreCase)) {
              value.refuse("unknown key; here the keys are " + String.join(", ", words));
            }
          });
    }
    YamlValue found =
        entries.getOrDefault(key.word().toLowerCase(Locale.ROOT), child(key.word(), line, null));
    return new YamlValue(
        found.path, found.line, found.node, key.defaultText(), key.children(), problems);
  }

  /** The entry of a name that the site chose. */
  YamlValue entry(String name) {
    return entries().getOrDefault(name.toLowerCase(Locale.ROOT), child(name, line, null));
  }

  /** A mapping's values by their keys in lower case, in the file's order. */
  private Map<String, YamlValue> entries() {
    Map<String, YamlValue> entries = new LinkedHashMap<>();
    if (node instanceof MappingNode mapping) {
      for (NodeTuple tuple : mapping.getValue()) {
        String key =
            tuple.getKeyNode() instanceof ScalarNode scalar ? scalar.getValue().strip() : "?";
        YamlValue value = child(key, lineOf(tuple.getKeyNode()), tuple.getValueNode());
        YamlValue earlier = entries.putIfAbsent(key.toLowerCase(Locale.ROOT), value);
        if (earlier != null) {
          value.refuse("already given on line " + earlier.line + "; keep one of them");
        }
      }
    } else if (node != null) {
      refuse("expected 'key: value' lines here, with a blank after each colon");
    }
    return entries;
  }

  /** Like {@link #entries}, where the keys are names that the site chose. */
  Map<String, YamlValue> named() {
    Map<String, YamlValue> entries = entries();
    entries.forEach(
        (key, value) -> {
          try {
            Units.name(key);
          } catch (CapstanException e) {
            value.refuse(e.getMessage());
          }
        });
    return entries;
  }

  /** A list's items. One item needs no brackets. */
  List<YamlValue> items() {
    if (node instanceof SequenceNode sequence) {
      return sequence.getValue().stream()
          .map(item -> new YamlValue(path, lineOf(item), item, defaultText, allowed, problems))
          .toList();
    }
    return node == null ? List.of() : List.of(this);
  }

  /** The value; empty if it is absent, or if {@code parser} refuses it. */
  <T> Optional<T> as(Function<String, T> parser) {
    if (node instanceof ScalarNode scalar) {
      try {
        return Optional.of(parser.apply(scalar.getValue().replaceAll("^\\h+|\\h+$", "")));
      } catch (CapstanException e) {
        refuse(e.getMessage());
      }
    } else if (node != null) {
      refuse("expected a single value, not a list or a mapping");
    }
    return Optional.empty();
  }

  /** The value, or else its key's default. */
  <T> T orDefault(Function<String, T> parser) {
    return as(parser).orElseGet(() -> parser.apply(defaultText));
  }

  /** A parser for the constant whose printed name is the value, in either case. */
  static <E extends Enum<E>> Function<String, E> oneOf(E[] choices) {
    return text ->
        Arrays.stream(choices)
            .filter(choice -> choice.toString().equalsIgnoreCase(text))
            .findFirst()
            .orElseThrow(
                () ->
                    Units.refusal(
                        text,
                        "one of "
                            + Arrays.stream(choices).map(E::toString).collect(joining(", "))));
  }

  private YamlValue child(String key, int at, @Nullable Node value) {
    return new YamlValue(
        path.isEmpty() ? key : path + "." + key, at, value, defaultText, allowed, problems);
  }

  private static int lineOf(Node node) {
    return node.getStartMark().getLine() + 1;
  }

  /** Whether it starts with {@code !}, outside quotes. */
  boolean isTagged() {
    return node != null && node.getTag().isSecondary();
  }

  /** One value, or a list of them with commas between. If it is absent, its key's default. */
  String words() {
    return node == null
        ? defaultText
        : items().stream().flatMap(item -> item.as(String::strip).stream()).collect(joining(","));
  }
}
