package dev.capstan.engine.health;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Health;
import dev.capstan.api.spi.HealthCheck;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistry;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** Runs the health checks that plug-ins supply. One that fails shows as a failing plug-in. */
public final class PluginHealthChecks {
  private static final CallLimits AT_ONCE =
      CallLimits.of(CallPurpose.ANSWERING, Duration.ofSeconds(5));
  private static final int MOST = 100;

  private final PluginRegistry<HealthCheck> instances;

  public PluginHealthChecks(PluginRegistry<HealthCheck> instances) {
    this.instances = instances;
    instances.greetWith(PluginHealthChecks::run);
  }

  public List<Health.Check> run() {
    return instances.serving().stream().flatMap(each -> run(each).stream()).toList();
  }

  private static List<Health.Check> run(GuardedPlugin<HealthCheck> instance) {
    try {
      List<Health.Check> found =
          instance.call(
              AT_ONCE,
              plugin ->
                  plugin.check().stream()
                      .limit(MOST)
                      .map(
                          each ->
                              new Health.Check(
                                  requireNonNull(each.check()),
                                  requireNonNull(each.subject()),
                                  requireNonNull(each.level()),
                                  requireNonNull(each.cause()),
                                  each.remedy()))
                      .toList());
      instance.answered(found.size() + " check(s)");
      return found;
    } catch (IOException | CapstanException e) {
      instance.setProblem(CallPurpose.ANSWERING, String.valueOf(e.getMessage()));
      return List.of();
    }
  }
}
