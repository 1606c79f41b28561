package dev.capstan.engine.offline;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.backup.HomeRestore;
import dev.capstan.engine.backup.SharedConfiguration;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.engine.peer.DrTestService;
import dev.capstan.engine.policy.DrTestPolicy;
import dev.capstan.engine.policy.NodeYaml;
import dev.capstan.engine.policy.PolicyChange;
import dev.capstan.engine.policy.SiteYaml;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What the launcher does to a home without an engine. A refusal is a {@link CapstanException}. */
public record OfflineSite(Path home) {
  /** The folder in the home that is the home of a DR test. */
  public static final String DR_TEST_FOLDER = DrTestService.FOLDER;

  /** The backstore that gets what a DR test writes. */
  public static final String DR_TEST_BACKSTORE = DrTestPolicy.NAME;

  private static final String POLICY = "etc/site.yaml";

  /** A catalog that was copied and verified, and the place where it is now. */
  public record Moved(long rows, String place) {}

  /** The files that a new node got in {@code etc}, and whether the site's policy needs keys. */
  public record Joined(List<String> files, boolean encrypts) {}

  /** The caller's own part of a change to the home. */
  @FunctionalInterface
  public interface HomeChange {
    void run() throws IOException;
  }

  /**
   * Checks a policy as this home would take it, with its catalog and its {@code node.yaml}. The
   * site may be running.
   *
   * @param candidate a file to try in place of the home's own
   * @param problems is told each refusal, with its file and line
   * @return empty if the policy itself is refused
   */
  public Optional<PolicySummary> checkPolicy(@Nullable Path candidate, Consumer<String> problems) {
    try {
      String text = SiteText.read(requireNonNullElse(candidate, home.resolve(POLICY)));
      SiteYaml site = SiteYaml.parse(text);
      checkAgainstCatalog(site);
      try {
        return Optional.of(
            PolicySummary.of(new NodeYaml(home.resolve("etc/node.yaml")).over(text)));
      } catch (PolicyException e) {
        problems.accept(NodeYaml.describe(e));
        return Optional.of(PolicySummary.of(site.policy()));
      }
    } catch (PolicyException e) {
      problems.accept(
          candidate == null
              ? e.getMessage()
              : e.getMessage().replace(POLICY, candidate.toString()));
      return Optional.empty();
    }
  }

  private void checkAgainstCatalog(SiteYaml site) throws PolicyException {
    Optional<Catalog> existing = Catalog.toRead(home);
    if (existing.isPresent()) {
      try (Catalog catalog = existing.get()) {
        List<PolicyException.Problem> objections =
            catalog.read(tables -> new PolicyChange(tables, site).objections());
        if (!objections.isEmpty()) {
          throw new PolicyException(objections);
        }
      }
    }
  }

  /**
   * Moves a stopped site to that catalog, or to an embedded one if its URL is empty. The old one is
   * kept.
   */
  public Moved moveCatalog(CatalogLocation target) throws IOException {
    return new CatalogReplacement(home).moveTo(target);
  }

  /**
   * Restores a stopped site's catalog, and returns the folder that now has the backup's settings.
   *
   * @param whileLocked runs once the backup is in place, before the site can start
   */
  public Path restoreCatalog(Path backup, HomeChange whileLocked) throws IOException {
    new CatalogReplacement(home).restore(backup, whileLocked);
    return home.resolve(HomeRestore.SETTINGS);
  }

  /** Gives a new home the configuration of the site whose catalog that is. */
  public Joined join(CatalogLocation database) throws IOException {
    CatalogSettings settings = database.settings(home);
    CapstanException none =
        new CapstanException(
            CapstanException.Reason.NOT_FOUND,
            "no node has run on " + settings + "; start the first one there, or correct --url");
    List<String> files;
    boolean encrypts;
    try (Catalog catalog = Catalog.toRead(home, Optional.of(settings)).orElseThrow(() -> none);
        InputStream archive = SharedConfiguration.published(catalog).orElseThrow(() -> none)) {
      files = SharedConfiguration.unpack(archive, home.resolve("etc"));
      encrypts =
          SiteYaml.parse(SiteText.read(home.resolve(POLICY))).policy().keystore().isPresent();
    } catch (PolicyException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "the site's policy is refused: " + e.getMessage(), e);
    }
    Files.createDirectories(home.resolve("secrets"));
    database.save(home);
    return new Joined(files, encrypts);
  }

  /** The {@code site.yaml} for a DR test of this site, whose scratch volumes are that range. */
  public String drTestPolicy(VolserRange range) {
    try {
      return DrTestPolicy.from(SiteText.read(home.resolve(POLICY)), range);
    } catch (PolicyException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "the test's policy is refused; mend site.yaml, or give a --range that is free: "
              + e.getMessage(),
          e);
    }
  }

  /**
   * Decodes a file that a person typed, as {@code site.yaml} is decoded. Empty if it is above 1
   * MiB.
   */
  public static Optional<String> decode(byte[] typed) {
    try {
      return Optional.of(SiteText.of(new ByteArrayInputStream(typed)));
    } catch (PolicyException tooLarge) {
      return Optional.empty();
    }
  }
}
