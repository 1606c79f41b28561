package dev.capstan.operator.plugins;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.Constants;
import org.osgi.framework.Version;
import org.osgi.framework.wiring.BundleRequirement;
import org.osgi.framework.wiring.BundleRevision;
import org.osgi.framework.wiring.FrameworkWiring;

/** Says in plain words what a bundle needs and the site lacks. */
final class UnmetRequirements {
  private static final Pattern LEAST = Pattern.compile("\\(version>?=([^)]+)\\)");
  private static final int SHOWN = 3;

  private UnmetRequirements() {}

  /** Empty if the bundle resolves. */
  static Optional<String> unmet(Bundle bundle, FrameworkWiring wiring) {
    if (bundle.getState() != Bundle.INSTALLED || wiring.resolveBundles(List.of(bundle))) {
      return Optional.empty();
    }
    List<String> unmet =
        bundle.adapt(BundleRevision.class).getDeclaredRequirements(null).stream()
            .filter(
                need ->
                    !need.getDirectives().containsKey(Constants.RESOLUTION_DIRECTIVE)
                        && need.getDirectives()
                            .getOrDefault(Constants.EFFECTIVE_DIRECTIVE, "resolve")
                            .equals("resolve")
                        && wiring.findProviders(need).isEmpty())
            .map(need -> explain(need, bundle, wiring))
            .toList();
    return Optional.of(
        unmet.isEmpty()
            ? "the packages that it imports clash with one another; embed them instead"
            : unmet.stream().limit(SHOWN).collect(joining(". Also, "))
                + (unmet.size() > SHOWN ? ". It lacks " + (unmet.size() - SHOWN) + " more" : ""));
  }

  private static String explain(BundleRequirement need, Bundle bundle, FrameworkWiring wiring) {
    String filter = need.getDirectives().getOrDefault(Constants.FILTER_DIRECTIVE, "");
    Optional<String> least = first(LEAST, filter);
    if (need.getNamespace().equals("osgi.ee")) {
      return "it needs Java "
          + least.orElse(filter)
          + ", and the site runs on "
          + Runtime.version().feature()
          + "; build it for that";
    }
    String name =
        first(Pattern.compile("\\(osgi\\.wiring\\.package=([^)]+)\\)"), filter).orElse(null);
    if (name == null) {
      return "it needs " + need.getNamespace() + " " + filter + ", which the site does not offer";
    }
    Optional<Version> offered =
        Stream.of(wiring.getBundle().getBundleContext().getBundles())
            .filter(other -> !other.equals(bundle))
            .flatMap(other -> Stream.ofNullable(other.adapt(BundleRevision.class)))
            .flatMap(
                other -> other.getDeclaredCapabilities(BundleRevision.PACKAGE_NAMESPACE).stream())
            .filter(
                export -> name.equals(export.getAttributes().get(BundleRevision.PACKAGE_NAMESPACE)))
            .map(
                export ->
                    (Version)
                        requireNonNullElse(
                            export.getAttributes().get(Constants.VERSION_ATTRIBUTE),
                            Version.emptyVersion))
            .max(Comparator.naturalOrder());
    if (offered.isEmpty()) {
      return "it needs the package "
          + name
          + ", which the site does not have; "
          + (name.startsWith("dev.capstan.api")
              ? "it needs a newer API, so upgrade Capstan"
              : "embed its library in the plug-in");
    }
    String versions = name + " " + least.orElse(filter) + ", and the site has " + offered.get();
    if (!name.startsWith("dev.capstan.api")) {
      return "it needs " + versions + "; embed that library in the plug-in";
    }
    return least
            .map(Version::valueOf)
            .filter(wanted -> wanted.compareTo(offered.get()) > 0)
            .isPresent()
        ? "it needs a newer API: "
            + versions
            + "; upgrade Capstan, or use an older build of the plug-in"
        : "it was built for " + versions + "; build it against this release";
  }

  private static Optional<String> first(Pattern pattern, String text) {
    return pattern.matcher(text).results().map(found -> found.group(1)).findFirst();
  }
}
