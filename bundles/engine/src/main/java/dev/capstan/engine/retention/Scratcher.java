package dev.capstan.engine.retention;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.TapeTable;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The only way for a volume to become scratch, and for held data to come back or to go. */
public record Scratcher(Catalog catalog, Reservations reservations) {
  private static final Logger LOG = LoggerFactory.getLogger(Scratcher.class);
  private static final int BATCH = 1000;

  /** A volume that is scratch already stays as it is. */
  public void scratch(Volser volser, boolean dryRun) {
    try (Reservations.Reservation reservation =
        reservations.reserveNow(volser, "a scratch request")) {
      catalog.change(volser, tables -> scratch(tables, volser, dryRun));
    }
  }

  /**
   * Scratches a volume and the rest of its set in one transaction, or none of them. Returns the
   * set.
   *
   * @param chosen whether a member is meant. It is asked while no one can write that member
   */
  public List<Volser> scratchSet(Volser volser, Predicate<Volser> chosen, boolean dryRun) {
    List<Volser> members = setOf(volser);
    List<Reservations.Reservation> reserved = new ArrayList<>();
    try {
      members.forEach(member -> reserved.add(reservations.reserveNow(member, "a scratch request")));
      Set<Volser> meant = members.stream().filter(chosen).collect(Collectors.toSet());
      if (!meant.contains(volser)) {
        throw new CapstanException(
            Reason.CONFLICT, volser + " has changed, and is no longer among those chosen");
      }
      return catalog.write(
          tables -> {
            tables.lock(members);
            VolumeSet set = VolumeSet.of(tables, volser);
            set.objection(member -> !meant.contains(member))
                .ifPresent(
                    why -> {
                      throw new CapstanException(
                          Reason.CONFLICT,
                          volser
                              + " is "
                              + why
                              + "; choose the whole set, or scratch each volume by its volser alone");
                    });
            set.members().forEach(member -> scratch(tables, member, dryRun));
            return List.copyOf(set.members());
          });
    } finally {
      reserved.forEach(Reservations.Reservation::close);
    }
  }

  /** The volume, and the other private volumes of its set. */
  public List<Volser> setOf(Volser volser) {
    return catalog.read(tables -> List.copyOf(VolumeSet.of(tables, volser).members()));
  }

  private void scratch(Tables tables, Volser volser, boolean dryRun) {
    tables.site().checkNotBehind();
    VolumeRow volume = tables.volumes().get(volser);
    if (tables.generations().draftOf(volser).isPresent()) {
      throw new CapstanException(
          Reason.CONFLICT, volser + " has writes that wait to be recovered; see tape:status");
    }
    if (volume.generation() == null) {
      return;
    }
    reservations.check(tables, volser);
    WriteRestrictions.refuse(new WriteRestrictions(tables, volume).onScratching());
    if (!dryRun) {
      free(tables, volume);
    }
  }

  /** For a private volume that the caller has reserved, and has found free to go. */
  public static void free(Tables tables, VolumeRow volume) {
    VolumeLifeCycle.in(tables).scratch(volume.volser());
    LOG.info("Scratching {}; generation {} is held", volume.volser(), volume.generation());
  }

  /** For held data that no lock keeps. Returns its files in the cache. */
  static List<String> delete(Tables tables, GenerationRow generation) {
    List<String> files = CopyLifeCycle.in(tables).deleteGeneration(generation.id());
    LOG.info("Generation {} of {} is deleted", generation.id(), generation.volser());
    return files;
  }

  /** Makes a generation that {@code volser} holds the current one of {@code target}. */
  public void unscratch(Volser volser, @Nullable GenerationId wanted, Volser target) {
    try (Reservations.Reservation reservation =
        reservations.reserveNow(target, "an unscratch request")) {
      catalog.change(
          tables -> {
            tables.lock(List.of(volser, target));
            VolumeRow source = tables.volumes().get(volser);
            VolumeRow volume = tables.volumes().stateOf(target);
            if (volume.isPrivate() || (wanted == null && source.isPrivate())) {
              throw occupied(tables, volser, volume.isPrivate() ? target : volser);
            }
            // Protection keeps data, so it does not stop a volume from getting its own back.
            WriteRestrictions restrictions = new WriteRestrictions(tables, volume);
            WriteRestrictions.refuse(
                target.equals(volser) ? restrictions.foreign() : restrictions.onWriting());
            reservations.check(tables, target);
            GenerationRow held =
                wanted == null ? lastScratched(tables, volser) : tables.generations().get(wanted);
            if (held.heldSince() == null
                || held.state() == GenerationRow.State.SEGMENT
                || !held.volser().equals(volser)) {
              throw new CapstanException(
                  Reason.CONFLICT,
                  volser
                      + " does not hold generation "
                      + wanted
                      + "; choose one from its 'held' list");
            }
            if (!held.isSealed()) {
              throw Reservations.onlyOn(tables, volser, held.node());
            }
            VolumeLifeCycle.in(tables).unscratch(held, target);
            LOG.info("Bringing back generation {} of {} as {}", held.id(), volser, target);
          });
    }
  }

  private static GenerationRow lastScratched(Tables tables, Volser volser) {
    Instant scratchedAt = tables.volumes().get(volser).scratchedAt();
    return tables.generations().held(volser, BATCH).stream()
        .filter(
            held ->
                held.state() == GenerationRow.State.SCRATCHED
                    && scratchedAt.equals(held.heldSince()))
        .findFirst()
        .orElseThrow(
            () ->
                new CapstanException(
                    Reason.CONFLICT,
                    volser
                        + " holds nothing from its last scratch: it was never written, or its hold has ended"));
  }

  private static CapstanException occupied(Tables tables, Volser volser, Volser taken) {
    String choice =
        new TapeTable(tables)
            .held(volser, 1).stream()
                .map(
                    held ->
                        "; to bring back what "
                            + volser
                            + " held, give the generation (the latest is "
                            + held.id()
                            + ") and a free volser to bring it back as")
                .collect(joining());
    return new CapstanException(
        Reason.CONFLICT,
        taken
            + " is private"
            + (choice.isEmpty() ? ", and " + volser + " holds no earlier data" : choice));
  }
}
