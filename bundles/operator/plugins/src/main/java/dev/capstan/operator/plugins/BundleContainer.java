package dev.capstan.operator.plugins;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleException;
import org.osgi.framework.Constants;
import org.osgi.framework.wiring.FrameworkWiring;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The framework's bundles. Starting or stopping one runs a stranger's code, so it is given a
 * deadline.
 */
record BundleContainer(BundleContext context) {
  private static final Logger LOG = LoggerFactory.getLogger(BundleContainer.class);
  private static final String OURS = "capstan:";
  private static final Pattern CORE =
      Pattern.compile("dev\\.capstan\\.(api|tape|engine|support|tms\\.support|operator\\..*)");
  private static final Duration START_LIMIT = Duration.ofSeconds(10);

  /** Beyond the time in which its calls may finish, as the policy usually sets that. */
  private static final Duration STOP_LIMIT = Duration.ofMinutes(2);

  @FunctionalInterface
  private interface BundleOperation {
    void run() throws BundleException;
  }

  static boolean isPlugin(Bundle bundle) {
    return bundle.getSymbolicName() != null
        && !CORE.matcher(bundle.getSymbolicName()).matches()
        && requireNonNullElse(bundle.getHeaders("").get(Constants.IMPORT_PACKAGE), "")
            .contains("dev.capstan.api");
  }

  static String locationOf(UUID id) {
    return OURS + id;
  }

  /** False for one that Karaf installed, as it does those of the distribution. */
  static boolean isOurs(Bundle bundle) {
    return bundle.getLocation().startsWith(OURS);
  }

  List<Bundle> plugins() {
    return Stream.of(context.getBundles()).filter(BundleContainer::isPlugin).toList();
  }

  /** The plug-ins of that name, the one that runs first. */
  List<Bundle> named(String name) {
    return plugins().stream()
        .filter(bundle -> bundle.getSymbolicName().equals(name))
        .sorted(Comparator.comparing(bundle -> bundle.getState() != Bundle.ACTIVE))
        .toList();
  }

  Optional<String> unmetNeeds(Bundle bundle) {
    return UnmetRequirements.unmet(bundle, context.getBundle(0).adapt(FrameworkWiring.class));
  }

  /**
   * Installs a plug-in beside whatever runs, and runs none of its code. One that does not fit is
   * refused.
   */
  Bundle add(UUID id, Path jar) throws IOException {
    Bundle bundle;
    try (InputStream in = Files.newInputStream(jar)) {
      bundle = context.installBundle(locationOf(id), in);
    } catch (BundleException e) {
      throw PluginArchives.refusal("its manifest is faulty: " + rootCause(e));
    }
    String name = bundle.getSymbolicName();
    boolean foreign =
        Stream.of(context.getBundles())
            .anyMatch(other -> name.equals(other.getSymbolicName()) && !isPlugin(other));
    Optional<String> misfit =
        foreign
            ? Optional.of(
                name + " is no plug-in: it is part of Capstan itself, or does not use its API")
            : unmetNeeds(bundle);
    if (misfit.isPresent()) {
      discard(bundle);
      throw PluginArchives.refusal(misfit.get());
    }
    return bundle;
  }

  /** Ours are started anew after each boot, so that none can block the boot. */
  void start(Bundle bundle) {
    within(
        START_LIMIT, "starting", () -> bundle.start(isOurs(bundle) ? Bundle.START_TRANSIENT : 0));
  }

  /** Until the next boot. One that fails to stop has lost its services all the same. */
  void stop(Bundle bundle) {
    quietly(bundle, "stopping", () -> bundle.stop(Bundle.STOP_TRANSIENT));
  }

  void discard(Bundle bundle) {
    if (bundle.getState() == Bundle.STARTING || bundle.getState() == Bundle.STOPPING) {
      LOG.error("{} hangs, and is removed at the next start", bundle);
    } else {
      quietly(bundle, "being removed", bundle::uninstall);
    }
  }

  private static void quietly(Bundle bundle, String doing, BundleOperation act) {
    try {
      within(STOP_LIMIT, doing, act);
    } catch (CapstanException e) {
      LOG.error("{}: {}", bundle, e.getMessage());
    }
  }

  /** Not interruptible: a swap that is begun is finished or rolled back. */
  private static void within(Duration limit, String doing, BundleOperation act) {
    CompletableFuture<String> failure = new CompletableFuture<>();
    Thread thread =
        new Thread(
            () -> {
              try {
                act.run();
                failure.complete("");
              } catch (BundleException | RuntimeException | Error e) {
                failure.complete("it failed while " + doing + ": " + rootCause(e));
              }
            },
            "capstan-swap");
    thread.setDaemon(true);
    thread.start();
    String why =
        failure
            .copy()
            .completeOnTimeout(
                "it was still " + doing + " after " + limit.toSeconds() + " s",
                limit.toMillis(),
                TimeUnit.MILLISECONDS)
            .join();
    if (!failure.isDone()) {
      thread.interrupt();
      failure.completeOnTimeout("", 1, TimeUnit.SECONDS).join();
    }
    if (!why.isEmpty()) {
      throw PluginArchives.refusal(why);
    }
  }

  private static String rootCause(Throwable failure) {
    Throwable root = failure;
    for (int depth = 0; depth < 20 && root.getCause() != null; depth++) {
      root = root.getCause();
    }
    return root.toString();
  }
}
