package dev.capstan.engine.policy;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Placement;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps this node on the site's policy, and {@code etc/site.yaml} a copy of it. An edit of the file
 * goes to the catalog. A faulty or an old file changes nothing, even across a restart.
 */
public final class CurrentPolicy implements Supplier<Policy> {
  private static final Logger LOG = LoggerFactory.getLogger(CurrentPolicy.class);
  private static final Duration RETRY = Duration.ofSeconds(5);

  /** A text of the catalog's, and what it means on this node. */
  private record InForce(String text, String ofNode, Policy policy) {}

  private final Path file;
  private final Path setAside;
  private final NodeYaml nodeYaml;
  private final Catalog catalog;
  private final Clock clock;
  private final PolicyChange.Effects effects;
  private volatile InForce inForce;
  private volatile @Nullable String refusal;
  private volatile @Nullable String nodeRefusal;
  private @Nullable String lastRead;
  private @Nullable String agreed;
  private Instant retryAt = Instant.MIN;

  /** Fails only if the file is faulty and the site has never had a policy. */
  public CurrentPolicy(Path etc, Catalog catalog, Clock clock, PolicyChange.Effects effects) {
    this.effects = effects;
    this.file = etc.resolve("site.yaml");
    this.setAside = etc.resolve("site.yaml.refused");
    this.nodeYaml = new NodeYaml(etc.resolve("node.yaml"));
    this.catalog = catalog;
    this.clock = clock;
    try {
      settle(SiteText.read(file), true);
    } catch (PolicyException e) {
      if (catalog.read(tables -> tables.site().policy()).isEmpty()) {
        throw new CapstanException(Reason.INVALID, e.getMessage(), e);
      }
      refuse(e);
    }
    String text = text().text();
    inForce = read(text, new InForce(text, "", PolicyChange.accepted(text)));
  }

  /** The policy as of a moment ago. */
  @Override
  public Policy get() {
    return inForce.policy();
  }

  /**
   * The policy as this transaction sees it. What deletes asks here, because its node may have stood
   * still for any time.
   */
  public Policy in(Tables tables) {
    InForce known = inForce;
    return tables
        .site()
        .policy()
        .filter(text -> !text.equals(known.text()))
        .map(PolicyChange::accepted)
        .orElse(known.policy());
  }

  public Placement.PolicyText text() {
    String text = catalog.read(tables -> tables.site().policy()).orElseThrow();
    return new Placement.PolicyText(text, StoredPolicyText.versionOf(text));
  }

  /** Why a file as it stands is not in force. */
  public List<String> warnings() {
    return Stream.of(
            refusal,
            nodeRefusal,
            Files.exists(setAside)
                ? "this node's site.yaml was not based on the site's policy, so it was not applied, and is now etc/site.yaml.refused; make any change that you still want in site.yaml, and delete that file"
                : null)
        .filter(Objects::nonNull)
        .toList();
  }

  /**
   * Follows the catalog. Acts on the file once two calls in a row have read the same text, so that
   * a save that is under way is never taken for the whole.
   */
  public synchronized void poll() {
    try {
      String text = SiteText.read(file);
      boolean steady = text.equals(lastRead);
      lastRead = text;
      if (!steady) {
        retryAt = Instant.MIN;
      } else if (!clock.instant().isBefore(retryAt)) {
        settle(text, false);
      }
    } catch (PolicyException e) {
      // What stood in the way, such as a private volume, may be gone by then.
      retryAt = clock.instant().plus(RETRY);
      lastRead = Files.isReadable(file) ? lastRead : null;
      refuse(e);
    }
    follow();
  }

  /** Replaces the policy of this version. */
  public synchronized Placement.PolicyText replace(String text, String version)
      throws PolicyException {
    SiteYaml parsed = SiteYaml.parse(text);
    check(
        catalog.write(
            tables -> {
              if (!tables
                  .site()
                  .policy()
                  .map(StoredPolicyText::versionOf)
                  .equals(Optional.of(version))) {
                throw new CapstanException(
                    Reason.CONFLICT,
                    "the policy has changed since that version; get it again, and repeat your edit");
              }
              return new StoredPolicyText(tables).replace(text, parsed, effects);
            }));
    follow();
    rewrite(text);
    return new Placement.PolicyText(text, StoredPolicyText.versionOf(text));
  }

  private static void check(List<PolicyException.Problem> objections) throws PolicyException {
    if (!objections.isEmpty()) {
      throw new PolicyException(objections);
    }
  }

  /** Brings the file and the catalog to one text. */
  private void settle(String text, boolean starting) throws PolicyException {
    Optional<String> site = catalog.read(tables -> tables.site().policy());
    if (site.equals(Optional.of(text))) {
      agree(text);
    } else if (catalog.<Boolean>read(
        tables -> new StoredPolicyText(tables).isEdit(text, starting))) {
      SiteYaml parsed = SiteYaml.parse(text);
      check(
          catalog.write(
              tables -> {
                if (!tables.site().policy().equals(site)) {
                  // Another node was quicker. The next call finds this file old.
                  return List.of();
                }
                List<PolicyException.Problem> objections =
                    new StoredPolicyText(tables).replace(text, parsed, effects);
                if (objections.isEmpty()) {
                  tables.site().setPolicySeen(StoredPolicyText.versionOf(text));
                }
                return objections;
              }));
      agreed = null;
      refusal = null;
    } else {
      rewrite(site.orElseThrow());
    }
  }

  private void agree(String text) {
    if (!text.equals(agreed)) {
      catalog.change(tables -> tables.site().setPolicySeen(StoredPolicyText.versionOf(text)));
      agreed = text;
    }
    refusal = null;
  }

  /**
   * Writes the site's policy to the file. What the file had is set aside, unless it is merely out
   * of date.
   */
  private void rewrite(String text) {
    try {
      Path target = Files.exists(file) ? file.toRealPath() : file;
      if (Files.exists(file)) {
        preserve(text);
      }
      OutputFile.write(target, true, out -> out.write(text.getBytes(UTF_8)));
      agree(text);
    } catch (IOException e) {
      retryAt = clock.instant().plus(RETRY);
      refusal =
          "site.yaml is out of date, and cannot be written; the site's policy is in force all the same: "
              + e;
    }
  }

  private void preserve(String replacement) throws IOException {
    String old;
    try {
      old = SiteText.read(file);
    } catch (PolicyException e) {
      throw new IOException(e.getMessage(), e);
    }
    String version = StoredPolicyText.versionOf(old);
    Optional<String> seen = catalog.read(tables -> tables.site().policySeen());
    if (old.equals(replacement) || seen.equals(Optional.of(version))) {
      return;
    }
    if (seen.isEmpty()) {
      if (catalog.read(tables -> new StoredPolicyText(tables).former()).contains(version)) {
        return;
      }
      nodeYaml.keep(old, replacement);
    }
    OutputFile.write(setAside, true, out -> out.write(old.getBytes(UTF_8)));
    LOG.warn("{} is not based on the site's policy, and is set aside as {}", file, setAside);
  }

  private void follow() {
    InForce next = read(text().text(), inForce);
    if (!next.text().equals(inForce.text()) || !next.ofNode().equals(inForce.ofNode())) {
      inForce = next;
      LOG.info("Applied {}", file);
    }
  }

  /** A faulty {@code node.yaml} yields to the last good one, if that still fits. */
  private InForce read(String text, InForce known) {
    try {
      InForce found = of(text, nodeYaml.read(), known);
      nodeRefusal = null;
      return found;
    } catch (PolicyException e) {
      Policy site = PolicyChange.accepted(text);
      nodeRefusal = "node.yaml is refused: " + NodeYaml.describe(e);
      try {
        return of(text, known.ofNode(), known);
      } catch (PolicyException noLongerFits) {
        return new InForce(text, "", site);
      }
    }
  }

  private static InForce of(String text, String ofNode, InForce known) throws PolicyException {
    return known.text().equals(text) && known.ofNode().equals(ofNode)
        ? known
        : new InForce(text, ofNode, SiteYaml.parse(text, ofNode).policy());
  }

  private void refuse(PolicyException cause) {
    String message =
        "site.yaml is refused, and the last good policy stays in force: " + cause.getMessage();
    if (!message.equals(refusal)) {
      LOG.error(message);
    }
    refusal = message;
  }
}
