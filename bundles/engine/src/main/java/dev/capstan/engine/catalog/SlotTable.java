package dev.capstan.engine.catalog;

import dev.capstan.api.Library;
import dev.capstan.api.Place;
import dev.capstan.api.Volser;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.Optional;

/** Which volume each library's slots are kept for. */
public final class SlotTable {
  private static final String EXISTS =
      "EXISTS (SELECT 1 FROM library l WHERE l.name = volume.library AND volume.slot BETWEEN -l.mail_slots AND l.slots)";
  private static final String SELECT = "SELECT * FROM volume WHERE " + EXISTS;
  private static final String FREE_DROPPED =
      "UPDATE volume SET library = NULL, slot = NULL WHERE library IS NOT NULL AND state = 'SCRATCH' AND NOT "
          + EXISTS;

  /** A volume's slot. */
  public record Slot(String library, Place place, Volser volser, boolean inserted) {}

  private final Sql sql;

  SlotTable(Sql sql) {
    this.sql = sql;
  }

  private static Slot row(ResultSet row) throws SQLException {
    int slot = row.getInt("slot");
    return new Slot(
        row.getString("library"),
        new Place(slot < 0 ? Place.Kind.MAIL : Place.Kind.SLOT, Math.abs(slot)),
        new Volser(row.getString("volser")),
        row.getBoolean("inserted"));
  }

  private static int number(Place place) {
    return place.kind() == Place.Kind.MAIL ? -place.number() : place.number();
  }

  public List<Slot> in(String library) {
    return sql.list(SELECT + " AND library = ? ORDER BY slot", SlotTable::row, library);
  }

  public Optional<Slot> at(String library, Place place) {
    return sql.first(
        SELECT + " AND library = ? AND slot = ?", SlotTable::row, library, number(place));
  }

  public Optional<Slot> of(Volser volser) {
    return sql.first(SELECT + " AND volser = ?", SlotTable::row, volser);
  }

  /** The unprotected scratch volumes in a library's slots, in slot order. */
  public List<Slot> scratchIn(String library, int limit) {
    return sql.list(
        SELECT
            + " AND library = ? AND slot > 0 AND state = 'SCRATCH' AND NOT protected AND owner IS NULL ORDER BY slot LIMIT ?",
        SlotTable::row,
        library,
        limit);
  }

  /** The volume must have a row, and the slot must be free. */
  public void put(Slot slot) {
    sql.update(
        "UPDATE volume SET library = ?, slot = ?, inserted = ? WHERE volser = ?",
        slot.library(),
        number(slot.place()),
        slot.inserted(),
        slot.volser());
  }

  public void clear(Volser volser) {
    sql.update("UPDATE volume SET library = NULL, slot = NULL WHERE volser = ?", volser);
  }

  /** How many slots the library had; 0 if it is new. */
  public int size(String library) {
    return (int) sql.number("SELECT slots FROM library WHERE name = ?", library);
  }

  /** Scratch volumes in slots that are no more return to their pools. */
  public void define(Collection<Library> libraries) {
    sql.update("DELETE FROM library");
    libraries.forEach(
        library ->
            sql.update(
                "INSERT INTO library VALUES (?, ?, ?)",
                library.name(),
                library.slots(),
                library.mailSlots()));
    sql.update(FREE_DROPPED);
  }

  /** Returns a scratch volume to its pool if its slot is no more. */
  void freeIfDropped(Volser volser) {
    sql.update(FREE_DROPPED + " AND volser = ?", volser);
  }
}
