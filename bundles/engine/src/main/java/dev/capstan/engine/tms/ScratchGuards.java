package dev.capstan.engine.tms;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.volume.WriteRestrictions;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Why a volume that a feed calls scratch must stay. Asked for the plan, and again as it is applied.
 */
record ScratchGuards(Policy policy, Set<String> pools, Instant asOf, Instant now) {
  /** A label holds only the end of a name. */
  private static final int LABEL_NAME = 17;

  boolean covers(Volser volser) {
    return pools.isEmpty() || policy.poolOf(volser).filter(pools::contains).isPresent();
  }

  /** Leaves out the rest of its set. {@code inUse} is whether somebody else holds it. */
  Optional<String> objection(Tables tables, TmsVolume said, boolean inUse) {
    Volser volser = said.volser();
    VolumeRow volume = tables.volumes().used(volser).orElse(null);
    if (!isKnown(tables, volser)) {
      return Optional.of("unknown" + lostZeros(tables, volser));
    } else if (!covers(volser)) {
      return Optional.of("outside the adapter's pools");
    } else if (inUse
        || (volume != null
            && volume.isPrivate()
            && (volume.generation() == null || tables.generations().draftOf(volser).isPresent()))) {
      return Optional.of("mounted, or otherwise in use");
    } else if (volume == null || volume.generation() == null) {
      return Optional.of("already scratch");
    } else if (volume.writeProtected()) {
      return Optional.of("protected");
    }
    WriteRestrictions restrictions = new WriteRestrictions(tables, volume);
    if (restrictions.onScratching().isPresent()) {
      return restrictions.locked().map(why -> "locked: " + why).or(restrictions::onScratching);
    }
    Instant used = requireNonNullElse(volume.lastUsed(), now);
    if (!used.isBefore(asOf)) {
      return Optional.of("used since the feed was made");
    } else if (used.plus(policy.scratch().minAge()).isAfter(now)) {
      return Optional.of("younger than minAge");
    }
    GenerationRow generation = tables.generations().get(volume.generation());
    return !generation.surveyed()
        ? Optional.of("its labels are still being read")
        : wrongName(tables, generation, said.facts().dsn());
  }

  private boolean isKnown(Tables tables, Volser volser) {
    return policy.poolOf(volser).isPresent() || tables.volumes().used(volser).isPresent();
  }

  /** A hint only: the volume that was probably meant is not touched. */
  private String lostZeros(Tables tables, Volser volser) {
    Volser padded = new Volser("0".repeat(6 - volser.value().length()) + volser);
    return volser.value().matches("\\d{1,5}") && isKnown(tables, padded)
        ? "; " + padded + " exists, so a spreadsheet may have dropped its leading zeros"
        : "";
  }

  private static Optional<String> wrongName(
      Tables tables, GenerationRow generation, @Nullable String dsn) {
    if (dsn == null) {
      return Optional.empty();
    }
    String end = dsn.substring(Math.max(0, dsn.length() - LABEL_NAME));
    List<String> labels =
        tables.dataSets().of(generation.id()).stream().map(set -> set.describe().name()).toList();
    return labels.isEmpty() || labels.stream().anyMatch(end::equalsIgnoreCase)
        ? Optional.empty()
        : Optional.of("the data set name " + dsn + " disagrees with the label, " + labels.get(0));
  }
}
