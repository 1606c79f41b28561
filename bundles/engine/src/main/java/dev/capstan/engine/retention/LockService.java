package dev.capstan.engine.retention;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Locks;
import dev.capstan.api.Page;
import dev.capstan.api.Volser;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.Removable;
import dev.capstan.engine.backstore.Backstores;
import dev.capstan.engine.cache.Cache;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.copy.Copies;
import dev.capstan.engine.copy.CopyLifeCycle;
import dev.capstan.engine.journal.Journals;
import dev.capstan.engine.node.Reservations;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.task.StallTimer;
import dev.capstan.engine.task.Waiting;
import dev.capstan.engine.text.Units;
import dev.capstan.engine.volume.GenerationLifeCycle;
import dev.capstan.engine.volume.VolumeLifeCycle;
import dev.capstan.engine.volume.WriteRestrictions;
import java.io.IOException;
import java.time.Clock;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Locks, legal holds and purges. */
public record LockService(
    Catalog catalog,
    CurrentPolicy currentPolicy,
    Clock clock,
    Cache cache,
    Reservations reservations,
    Volumes volumes,
    Backstores backstores,
    Copies copies,
    Journals journals)
    implements Locks {
  private static final Duration LONGEST = Duration.ofDays(36_525);

  @Override
  public Locked lock(Volser volser, @Nullable String until, boolean writeOnce, boolean dryRun) {
    if (until == null && !writeOnce) {
      throw new CapstanException(
          Reason.INVALID, "give a date to lock it until, or make it write-once");
    }
    Instant date = until == null ? null : date(until.strip());
    return change(
        volser,
        tables -> {
          GenerationId id = tables.volumes().get(volser).generation();
          if (id == null) {
            throw new CapstanException(
                Reason.CONFLICT, volser + " is scratch, and has no data to lock");
          }
          VolumeLock old = tables.generations().get(id).lock();
          if (date != null && old.until() != null && date.isBefore(old.until())) {
            throw new CapstanException(
                Reason.CONFLICT,
                volser + " is locked until " + old.until() + ", and a lock can only be extended");
          }
          if (dryRun) {
            return List.of();
          }
          GenerationLifeCycle.in(tables)
              .setLock(id, old.and(new VolumeLock(writeOnce, date, null)));
          return List.of(id);
        });
  }

  /** A day counts to its end, in UTC. */
  private Instant date(String text) {
    Instant now = clock.instant();
    Instant date;
    try {
      date =
          text.matches("\\d{4}-\\d\\d-\\d\\d")
              ? LocalDate.parse(text).plusDays(1).atStartOfDay(ZoneOffset.UTC).toInstant()
              : text.contains(":")
                  ? OffsetDateTime.parse(text).toInstant()
                  : now.plus(Units.duration(text));
    } catch (DateTimeException | CapstanException e) {
      throw new CapstanException(
          Reason.INVALID,
          "'" + text + "' is not the end of a lock: write 2033-12-31, 2033-12-31T18:00:00Z or 7y",
          e);
    }
    if (!date.isAfter(now) || date.isAfter(now.plus(LONGEST))) {
      throw new CapstanException(
          Reason.INVALID, "a lock ends in the future, within 100 years; '" + text + "' does not");
    }
    return date.truncatedTo(ChronoUnit.MILLIS);
  }

  @Override
  public Locked legalHold(Volser volser, @Nullable String reason) {
    if (reason != null && (reason.isBlank() || !reason.matches("\\P{Cntrl}{1,200}"))) {
      throw new CapstanException(
          Reason.INVALID, "give the legal hold's reason, in up to 200 characters");
    }
    return change(
        volser,
        tables -> {
          List<GenerationRow> all =
              Stream.concat(
                      tables.generations().sealedOf(volser).stream(),
                      tables.generations().held(volser, Page.MAX_SIZE).stream())
                  .distinct()
                  .toList();
          if (all.isEmpty()) {
            throw new CapstanException(Reason.CONFLICT, volser + " has no data, present or held");
          }
          all.forEach(
              each ->
                  GenerationLifeCycle.in(tables)
                      .setLock(
                          each.id(),
                          new VolumeLock(each.lock().writeOnce(), each.lock().until(), reason)));
          return all.stream().map(GenerationRow::id).toList();
        });
  }

  /**
   * {@code change} returns the generations whose locks it has changed. The backstores hear of it
   * before this returns.
   */
  private Locked change(Volser volser, Function<Tables, List<GenerationId>> change) {
    List<GenerationId> changed;
    try (Reservations.Reservation reservation =
        reservations.reserveNow(volser, "a change of its lock")) {
      changed =
          catalog.write(
              volser,
              tables -> {
                checkSettled(tables, volser);
                List<GenerationId> ids = change.apply(tables);
                ids.forEach(CopyLifeCycle.in(tables)::askForLocks);
                if (!ids.isEmpty()) {
                  VolumeLifeCycle.in(tables).changed(volser);
                }
                return ids;
              });
    }
    List<String> warnings = new ArrayList<>(changed.isEmpty() ? List.of() : journals.tellAll(true));
    warnings.addAll(copies.checker().lockNow(changed));
    return new Locked(volumes.get(volser), warnings.stream().distinct().toList());
  }

  private void checkSettled(Tables tables, Volser volser) {
    reservations.check(tables, volser);
    WriteRestrictions.refuse(new WriteRestrictions(tables, tables.volumes().get(volser)).foreign());
    if (tables.generations().draftOf(volser).isPresent()) {
      throw new CapstanException(
          Reason.CONFLICT, volser + " has writes that wait to be recovered; see tape:status");
    }
  }

  @Override
  public Purge purge(Volser volser, boolean dryRun) {
    try (Reservations.Reservation reservation = reservations.reserveNow(volser, "a purge")) {
      PurgePlan plan =
          catalog.read(tables -> PurgePlan.of(tables, volser, purgeable(tables, volser)));
      List<String> warnings = new ArrayList<>(plan.staying().stream().toList());
      List<String> cartridges = cartridges(plan.segments(), warnings);
      if (!dryRun) {
        plan.generations()
            .forEach(
                each ->
                    delete(
                        volser,
                        each.id(),
                        tables ->
                            tables
                                .generations()
                                .find(each.id())
                                .filter(purgeable(tables, volser)::contains)));
        plan.going().forEach(id -> delete(volser, id, tables -> unused(tables, id)));
        for (CopyRow copy : plan.copies()) {
          try {
            copies.deleter().delete(copy.backstore(), List.of(requireNonNull(copy.stored()).id()));
          } catch (IOException e) {
            warnings.add(
                "its copy in "
                    + copy.backstore()
                    + " is deleted as soon as it can be: "
                    + e.getMessage());
          }
        }
      }
      return new Purge(
          volser,
          plan.generations().stream().map(GenerationRow::id).toList(),
          cartridges,
          warnings.stream().distinct().toList());
    }
  }

  private List<GenerationRow> purgeable(Tables tables, Volser volser) {
    checkSettled(tables, volser);
    if (tables.volumes().get(volser).isPrivate()) {
      throw new CapstanException(Reason.CONFLICT, volser + " is private; scratch it first");
    }
    checkNoDrTest(tables);
    List<GenerationRow> held = tables.generations().held(volser, Page.MAX_SIZE);
    held.forEach(
        each ->
            WriteRestrictions.refuse(
                each.lock()
                    .binding(tables.now())
                    .map(
                        why ->
                            "generation "
                                + each.id()
                                + " of "
                                + volser
                                + " "
                                + why
                                + "; nothing was deleted")));
    return held;
  }

  private List<String> cartridges(List<GenerationId> segments, List<String> warnings) {
    Set<String> barcodes = new TreeSet<>();
    for (String name : backstores.names().stream().filter(backstores::isRemovable).toList()) {
      try {
        for (GenerationId each : segments) {
          barcodes.addAll(
              backstores.reading(name, 0, plugin -> ((Removable) plugin).carrying(each)));
        }
      } catch (IOException e) {
        warnings.add(
            "backstore " + name + " cannot say which cartridges carry it: " + e.getMessage());
      }
    }
    return List.copyOf(barcodes);
  }

  private static Optional<GenerationRow> unused(Tables tables, GenerationId segment) {
    checkNoDrTest(tables);
    return tables
        .generations()
        .find(segment)
        .filter(
            row ->
                row.state() == GenerationRow.State.SEGMENT
                    && tables.segments().users(segment).isEmpty());
  }

  private static void checkNoDrTest(Tables tables) {
    if (tables.site().keepsAll()) {
      throw new CapstanException(
          Reason.CONFLICT, "nothing is deleted while a DR test runs; end it first");
    }
  }

  /** {@code due} gives the row for as long as it is to be deleted. */
  private void delete(
      Volser volser, GenerationId id, Function<Tables, Optional<GenerationRow>> due) {
    StallTimer stall = new StallTimer();
    while (true) {
      cache.unlessPinned(
          id,
          tables -> due.apply(tables).map(row -> Scratcher.delete(tables, row)).orElse(List.of()));
      if (catalog.read(due).isEmpty()) {
        return;
      }
      if (stall.hasStalled(0, currentPolicy.get().timeouts().busyVolume())) {
        throw new CapstanException(
            Reason.BUSY,
            "segment "
                + id
                + " of "
                + volser
                + " is being read or copied; purge again when that has ended");
      }
      new Waiting().pause();
    }
  }
}
