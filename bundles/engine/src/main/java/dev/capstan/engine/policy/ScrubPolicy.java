package dev.capstan.engine.policy;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.SiteStatus.Scrub.Method;
import dev.capstan.engine.text.Units;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The keys under {@code backstores.NAME.scrub}. Null stands for the default of its kind of store.
 */
public record ScrubPolicy(@Nullable Method method, @Nullable Long budget, Duration period) {
  private static final long METERED_BUDGET = 10L << 30;

  /** With the defaults filled in. A budget of {@link BackstoreLimits#NONE} is no limit. */
  public record Terms(Method method, long budget, Duration period) {
    public boolean hasBudget() {
      return budget != BackstoreLimits.NONE;
    }
  }

  static ScrubPolicy read(YamlValue scrub) {
    return new ScrubPolicy(
        scrub.get(BackstoreKey.SCRUB_METHOD).as(YamlValue.oneOf(Method.values())).orElse(null),
        scrub.get(BackstoreKey.SCRUB_BUDGET).as(Units::size).orElse(null),
        scrub.get(BackstoreKey.SCRUB_PERIOD).orDefault(ScrubPolicy::period));
  }

  private static Duration period(String text) {
    Duration period = Units.duration(text);
    if (period.isZero()) {
      throw Units.refusal(text, "a period: give a time above zero, such as 30d");
    }
    return period;
  }

  /** For a store that charges by use, or for one that does not. */
  public Terms terms(boolean metered) {
    return new Terms(
        requireNonNullElse(method, metered ? Method.CHECKSUM : Method.FULL),
        requireNonNullElse(budget, metered ? METERED_BUDGET : BackstoreLimits.NONE),
        period);
  }
}
