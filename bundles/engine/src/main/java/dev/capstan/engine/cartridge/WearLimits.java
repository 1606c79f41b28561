package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.engine.policy.CartridgePolicy;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Says when a cartridge has been used too much, or has failed too often. */
record WearLimits(CartridgePolicy.Wear policy, boolean images) {
  /** What makers of LTO cartridges rate them for. */
  private static final long USUAL_MOUNTS = 20_000;

  private static final long USUAL_PASSES = 260;

  /** Fewer errors say nothing about a rate. */
  private static final int LEAST_ERRORS = 3;

  private long limit(@Nullable Long given, long usual) {
    return given != null ? given : images ? Long.MAX_VALUE : usual;
  }

  /** The limit that it has passed, if any. */
  Optional<String> passedBy(Cartridge cartridge) {
    long mounts = limit(policy.mounts(), USUAL_MOUNTS);
    long passes = limit(policy.passes(), USUAL_PASSES);
    if (cartridge.mounts() > mounts) {
      return Optional.of(
          "it has had " + cartridge.mounts() + " mounts, and maxMounts is " + mounts);
    } else if (cartridge.passes() > passes) {
      return Optional.of(
          "it has had " + cartridge.passes() + " passes, and maxPasses is " + passes);
    }
    return cartridge.errors() >= LEAST_ERRORS
            && 100 * cartridge.errors() > policy.errorPercent() * cartridge.mounts()
        ? Optional.of(
            "it has had "
                + cartridge.errors()
                + " errors in "
                + cartridge.mounts()
                + " mounts, and maxErrorRate is "
                + policy.errorPercent()
                + "%")
        : Optional.empty();
  }
}
