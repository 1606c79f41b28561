package dev.capstan.engine.policy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.capstan.api.Nodes;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.text.PolicyException;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;

/** The site's one policy, which is a text in the catalog. */
record StoredPolicyText(Tables tables) {
  private static final int FORMER_KEPT = 100;

  static String versionOf(String text) {
    return UUID.nameUUIDFromBytes(text.getBytes(UTF_8)).toString().replace("-", "");
  }

  /**
   * Whether this node's file, which differs from the policy in force, is an edit of that policy. If
   * not, it is old.
   *
   * @param starting the node was down, so the file may have come from a backup or an image
   */
  boolean isEdit(String file, boolean starting) {
    Optional<String> inForce = tables.site().policy().map(StoredPolicyText::versionOf);
    Optional<String> seen = tables.site().policySeen();
    String version = versionOf(file);
    if (inForce.isEmpty()) {
      return true;
    }
    if (seen.equals(Optional.of(version))) {
      return false;
    }
    return isOnlyNode() || (seen.equals(inForce) && !(starting && former().contains(version)));
  }

  private boolean isOnlyNode() {
    return tables.nodes().all().stream()
        .allMatch(
            node -> node.id() == tables.nodes().self() || node.state() == Nodes.State.REMOVED);
  }

  List<String> former() {
    return tables
        .site()
        .note(SiteTable.Note.FORMER_POLICIES)
        .map(all -> List.of(all.split(" ")))
        .orElse(List.of());
  }

  /** Puts a policy in force, unless there are objections, which it returns. */
  List<PolicyException.Problem> replace(
      String text, SiteYaml parsed, PolicyChange.Effects effects) {
    Optional<String> old = tables.site().policy();
    PolicyChange change = new PolicyChange(tables, parsed);
    List<PolicyException.Problem> objections = change.objections();
    if (objections.isEmpty() && !old.equals(Optional.of(text))) {
      change.apply(text, effects);
      old.map(StoredPolicyText::versionOf)
          .ifPresent(
              version ->
                  tables
                      .site()
                      .setNote(
                          SiteTable.Note.FORMER_POLICIES,
                          Stream.concat(Stream.of(version), former().stream())
                              .distinct()
                              .limit(FORMER_KEPT)
                              .collect(joining(" "))));
    }
    return objections;
  }
}
