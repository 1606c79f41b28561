package dev.capstan.engine.policy;

import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * A key of {@code site.yaml}. The parsers take names and defaults from these, any other key is
 * refused, and {@code docs/reference/settings.md} is generated from them.
 */
public sealed interface PolicyKey permits SiteKey, BackstoreKey {
  /** The key, then {@code .NAME} if the site names its entries or {@code []} for a list. */
  String form();

  /** As it would be typed; empty if there is none, or if the meaning explains it. */
  String defaultText();

  String meaning();

  /** The keys under which it may stand; none for the top of the file. */
  List<PolicyKey> parents();

  private static Stream<PolicyKey> all() {
    return Stream.concat(Stream.of(SiteKey.values()), Stream.of(BackstoreKey.values()));
  }

  /** The keys at the top of the file. */
  static List<PolicyKey> sections() {
    return all().filter(key -> key.parents().isEmpty()).toList();
  }

  /** The keys under this one, or under each of its entries. */
  default List<PolicyKey> children() {
    return all().filter(key -> key.parents().contains(this)).toList();
  }

  default PolicyKey child(String typed) {
    return children().stream().filter(key -> key.word().equals(typed)).findFirst().orElseThrow();
  }

  /** As it is typed. */
  default String word() {
    return form().replace(".NAME", "").replace("[]", "");
  }

  default <T> T defaultValue(Function<String, T> parser) {
    return parser.apply(defaultText());
  }
}
