package dev.capstan.support.security;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Confinement;
import dev.capstan.api.DataSets;
import dev.capstan.api.Volser;
import dev.capstan.api.Volumes;
import org.jspecify.annotations.Nullable;

/** What a confined token reaches, whichever way it comes in. */
public record ConfinementRules(Volumes volumes, DataSets dataSets) {
  public boolean reads(Confinement limits, Volser volser) {
    try {
      return !limits.narrows() || limits.covers(volumes.get(volser));
    } catch (CapstanException unknown) {
      return false;
    }
  }

  public boolean reads(Confinement limits, DataSets.Found dataSet) {
    return limits.coversName(dataSet.dsn())
        && (limits.pools().isEmpty()
            || dataSet.volsers().stream()
                .allMatch(volser -> limits.coversPool(volumes.get(volser).pool())));
  }

  /**
   * {@link DataSets#locate}, or {@code FORBIDDEN}. Which volumes an ambiguous name may mean is not
   * for a confined token to see.
   */
  public DataSets.Located locate(Confinement limits, String dsn) {
    String name = resolve(limits, dsn);
    try {
      DataSets.Located located = dataSets.locate(name);
      limits.check(reads(limits, located.dataSet()), name);
      return located;
    } catch (CapstanException e) {
      limits.check(!limits.narrows() || e.reason() != CapstanException.Reason.CONFLICT, name);
      throw e;
    }
  }

  /** {@link DataSets#resolve}, or {@code FORBIDDEN}. */
  public String resolve(Confinement limits, String dsn) {
    String name = dataSets.resolve(dsn);
    limits.check(limits.coversName(name), dsn);
    return name;
  }

  /** An image's names and volser are not known beforehand, so only pools can be allowed. */
  public boolean imports(Confinement limits, @Nullable Volser volser) {
    return !limits.narrows()
        || (limits.names().isEmpty() && volser != null && reads(limits, volser));
  }

  /** It must cover the name, and the volumes that the data set would get. */
  public boolean writes(
      Confinement limits,
      @Nullable String dsn,
      @Nullable String dataClass,
      @Nullable String group,
      @Nullable Volser volser) {
    String name = dsn == null ? null : dataSets.resolve(dsn);
    return limits.coversName(name)
        && (volser == null || reads(limits, volser))
        && (limits.pools().isEmpty()
            || (group == null && limits.coversPool(dataSets.route(name, dataClass).pool())));
  }
}
