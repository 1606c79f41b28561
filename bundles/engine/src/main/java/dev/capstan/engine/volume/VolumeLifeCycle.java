package dev.capstan.engine.volume;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Event;
import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserRange;
import dev.capstan.api.VolumeLock;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.SlotTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import dev.capstan.engine.database.Sql;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * The only writer of volumes' rows. Each change takes the volume's lock, and each change of state
 * is a {@link VolumeStep}, which takes the volume's generations with it. Whether a user may ask for
 * it is for {@link WriteRestrictions} to say.
 */
public final class VolumeLifeCycle {
  private static final String FREE_DROPPED_SLOTS =
      "UPDATE volume SET library = NULL, slot = NULL WHERE library IS NOT NULL AND state = 'SCRATCH' AND NOT "
          + SlotTable.EXISTS;

  private final Tables tables;
  private final Sql sql;

  private VolumeLifeCycle(Tables tables) {
    this.tables = tables;
    sql = tables.sql();
  }

  public static VolumeLifeCycle in(Tables tables) {
    return new VolumeLifeCycle(tables);
  }

  private GenerationLifeCycle generations() {
    return GenerationLifeCycle.in(tables);
  }

  /** Returns the row as it was. */
  private VolumeRow take(VolumeStep step, Volser volser) {
    VolumeRow row = add(volser);
    step.check(row.state(), volser.toString());
    if (row.state() != step.to()) {
      sql.execute("UPDATE volume SET state = ? WHERE volser = ?", step.to(), volser);
    }
    return row;
  }

  /** Gives a volser a row, if it has none. */
  public VolumeRow add(Volser volser) {
    tables.lock(volser);
    return tables
        .volumes()
        .used(volser)
        .orElseGet(
            () -> {
              VolumeRow row = tables.volumes().unused(volser);
              sql.execute(
                  "INSERT INTO volume (volser, state, pool, protected, serial, scratched_at) VALUES (?, ?, ?, ?, 0, 0)",
                  volser,
                  row.state(),
                  row.pool(),
                  row.writeProtected());
              return row;
            });
  }

  /** Makes a volser private, to be written. Returns its row as it was. */
  public VolumeRow take(Volser volser) {
    VolumeRow row = take(VolumeStep.TAKE, volser);
    touch(volser);
    return row;
  }

  /** Undoes {@link #take(Volser)} if no generation came of it. */
  public void giveBackIfUnwritten(Volser volser) {
    tables.lock(volser);
    if (tables
            .volumes()
            .used(volser)
            .filter(row -> row.isPrivate() && row.generation() == null)
            .isPresent()
        && tables.generations().draftOf(volser).isEmpty()) {
      take(VolumeStep.GIVE_BACK, volser);
    }
  }

  /**
   * Makes a sealed generation the volume's data, and holds what it replaces. Returns the lock that
   * it inherits.
   */
  public VolumeLock publish(Volser volser, GenerationId id) {
    GenerationId replaced = take(volser).generation();
    tables.note(
        Event.Kind.WRITTEN,
        volser,
        generations().makeCurrent(GenerationStep.PUBLISH, id, volser).end().bytes());
    setGeneration(volser, id);
    if (replaced != null) {
      VolumeLock old =
          generations().hold(GenerationStep.REPLACE, replaced, id, tables.now()).lock();
      if (old.writeOnce()) {
        // All its data is in its successor, so the lock moves there.
        generations().setLock(replaced, new VolumeLock(false, null, old.legalHold()));
        return old;
      }
    }
    return VolumeLock.NONE;
  }

  /** Frees the volser, and holds its data. */
  public void scratch(Volser volser) {
    Instant now = tables.now();
    generations()
        .hold(
            GenerationStep.SCRATCH,
            requireNonNull(take(VolumeStep.FREE, volser).generation()),
            null,
            now);
    sql.execute(
        "UPDATE volume SET generation = NULL, scratched_at = ? WHERE volser = ?", now, volser);
    sql.execute("DELETE FROM cartridge_memory WHERE volser = ?", volser);
    sql.execute(FREE_DROPPED_SLOTS + " AND volser = ?", volser);
    changed(volser);
    tables.note(Event.Kind.SCRATCHED, volser, 0);
  }

  /** Makes held data that of a scratch volume, which may be another than the one that held it. */
  public void unscratch(GenerationRow held, Volser target) {
    changed(held.volser());
    take(target);
    setGeneration(target, held.id());
    generations().makeCurrent(GenerationStep.UNSCRATCH, held.id(), target);
    tables.note(Event.Kind.UNSCRATCHED, target, held.end().bytes());
  }

  private void setGeneration(Volser volser, GenerationId generation) {
    sql.execute(
        "UPDATE volume SET generation = ?, serial = serial + 1 WHERE volser = ?",
        generation,
        volser);
    changed(volser);
  }

  /** Sets what a rebuild or a peer has found. */
  public void adopt(Volser volser, @Nullable GenerationId generation, long serial) {
    VolumeRow was =
        take(generation == null ? VolumeStep.ADOPT_AS_SCRATCH : VolumeStep.ADOPT, volser);
    Instant now = tables.now();
    sql.execute(
        "UPDATE volume SET generation = ?, serial = ?, scratched_at = ?, last_used = ? WHERE volser = ?",
        generation,
        serial,
        was.isPrivate() || was.scratchedAt().equals(Instant.EPOCH) ? now : was.scratchedAt(),
        now,
        volser);
  }

  /**
   * Has the journals tell of it. Changes are numbered as they commit, so that a journal misses
   * none.
   */
  public void changed(Volser volser) {
    tables.lock(volser);
    tables.site().countChangeAtCommit();
    sql.executeAtCommit(
        "volume " + volser,
        "UPDATE volume SET changed = (SELECT changes FROM site) WHERE volser = ?",
        volser);
  }

  public void touch(Volser volser) {
    tables.lock(volser);
    sql.execute("UPDATE volume SET last_used = ? WHERE volser = ?", tables.now(), volser);
  }

  /** Keeps a slot for it, which must be free. */
  public void putInSlot(SlotTable.Slot slot) {
    tables.slots().lock(slot.library());
    add(slot.volser());
    sql.execute(
        "UPDATE volume SET library = ?, slot = ?, inserted = ? WHERE volser = ?",
        slot.library(),
        SlotTable.number(slot.place()),
        slot.inserted(),
        slot.volser());
  }

  public void clearSlot(Volser volser) {
    tables.lock(volser);
    sql.execute("UPDATE volume SET library = NULL, slot = NULL WHERE volser = ?", volser);
  }

  /** Returns to their pools the scratch volumes whose slots are no more. */
  public void freeDroppedSlots() {
    tables.lockSite();
    sql.execute(FREE_DROPPED_SLOTS);
  }

  public void setMemory(Volser volser, byte[] content) {
    tables.lock(volser);
    sql.execute(
        "INSERT INTO cartridge_memory VALUES (?, ?) ON CONFLICT (volser) DO UPDATE SET content = excluded.content",
        volser,
        content);
  }

  void setPool(Volser volser, @Nullable String pool) {
    tables.lock(volser);
    sql.execute("UPDATE volume SET pool = ? WHERE volser = ?", pool, volser);
  }

  /** Null makes it this site's own. */
  public void setOwner(Volser volser, @Nullable String owner) {
    tables.lock(volser);
    sql.execute("UPDATE volume SET owner = ? WHERE volser = ?", owner, volser);
    generations().setGuests(volser, owner != null);
  }

  public void takeOver(Volser volser) {
    tables.lockSite();
    generations().setGuests(volser, false);
    sql.execute(
        "UPDATE volume SET owner = NULL, inherited = generation, changed = ? WHERE volser = ?",
        tables.site().countChange(),
        volser);
  }

  /** Makes all that came through a backstore this site's own. */
  public void takeOver(String backstore) {
    tables.lockSite();
    generations().takeOverGuests(backstore);
    sql.execute(
        "UPDATE volume SET owner = NULL, inherited = generation, changed = ? WHERE owner = ?",
        tables.site().countChange(),
        backstore);
  }

  public void setProtected(VolserRange range, boolean writeProtected) {
    tables.lockSite();
    tables.ranges().setProtected(range, writeProtected);
    tables.site().setNote(SiteTable.Note.PROTECTION_CHANGED, tables.site().countChange());
    tables
        .volumes()
        .forEachIn(
            range,
            row ->
                sql.execute(
                    "UPDATE volume SET protected = ? WHERE volser = ?",
                    writeProtected,
                    row.volser()));
  }
}
