package dev.capstan.engine.cartridge;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.GenerationId;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.changer.Barcodes;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;

/** Reads one backstore's cartridges, and the files on them. */
record CartridgeTable(Sql sql, String backstore) {
  private static final String FILES =
      "SELECT * FROM cartridge_file WHERE backstore = ? AND cartridge = ?";

  private static CartridgeRow row(ResultSet row) throws SQLException {
    long capacity = row.getLong("capacity");
    return new CartridgeRow(
        new Cartridge(
            row.getString("barcode"),
            Cartridge.State.valueOf(row.getString("state")),
            Cartridge.Condition.valueOf(row.getString("condition")),
            row.getString("stack"),
            row.getString("vault"),
            row.getInt("files"),
            row.getLong("used"),
            row.getLong("live"),
            row.getString("note"),
            row.getBoolean("absent") && row.getString("vault") == null,
            row.getBoolean("draining"),
            row.getLong("mounts"),
            capacity == 0 ? 0 : row.getLong("moved") / capacity,
            row.getLong("errors")),
        Sql.time(row, "opened"),
        Sql.time(row, "sent"),
        row.getString("wanted_for"));
  }

  List<CartridgeRow> rows() {
    return sql.list(
        "SELECT * FROM cartridge WHERE backstore = ? ORDER BY barcode",
        CartridgeTable::row,
        backstore);
  }

  List<Cartridge> all() {
    return rows().stream().map(CartridgeRow::cartridge).toList();
  }

  /** By its barcode, with or without the media type. Empty if that could be either of two. */
  Optional<Cartridge> find(String barcode) {
    String start = Barcodes.withoutType(barcode);
    NavigableMap<String, Cartridge> alike = new TreeMap<>();
    sql.list(
            "SELECT * FROM cartridge WHERE backstore = ? AND barcode BETWEEN ? AND ?",
            CartridgeTable::row,
            backstore,
            start,
            start + "ZZ")
        .forEach(each -> alike.put(each.cartridge().barcode(), each.cartridge()));
    return Barcodes.find(barcode, alike.navigableKeySet()).map(alike::get);
  }

  boolean hasLabelled(String barcode) {
    return find(barcode).filter(known -> known.state() != Cartridge.State.FOREIGN).isPresent();
  }

  /** Refuses a barcode that is not known. It may be in either case. */
  Cartridge get(String barcode) {
    return find(barcode.toUpperCase(Locale.ROOT))
        .orElseThrow(
            () ->
                new CapstanException(
                    CapstanException.Reason.NOT_FOUND,
                    "backstore "
                        + backstore
                        + " has no cartridge "
                        + barcode
                        + "; tape:cartridge lists those that it has"));
  }

  Optional<StackedCopy> live(UUID attempt) {
    return sql.first(
            "SELECT * FROM cartridge_file WHERE attempt = ? AND backstore = ? AND state = 'LIVE'",
            FileRow::of,
            attempt,
            backstore)
        .map(FileRow::copy);
  }

  /** Whether it is still at that place. */
  boolean isLive(StackedCopy copy) {
    return live(copy.id().attempt()).equals(Optional.of(copy));
  }

  private List<StackedCopy> copies(String condition, String barcode) {
    return sql.list(
        FILES + condition + " ORDER BY file", row -> FileRow.of(row).copy(), backstore, barcode);
  }

  List<StackedCopy> liveOn(String barcode) {
    return copies(" AND state = 'LIVE'", barcode);
  }

  /** The live ones that no recycle has failed to read. */
  List<StackedCopy> movableOn(String barcode) {
    return copies(" AND state = 'LIVE' AND NOT unreadable", barcode);
  }

  boolean hasMovable(String barcode) {
    return !sql.list(
            FILES + " AND state = 'LIVE' AND NOT unreadable LIMIT 1",
            row -> true,
            backstore,
            barcode)
        .isEmpty();
  }

  boolean hasLive(String barcode, String group) {
    return !sql.list(
            FILES + " AND state = 'LIVE' AND group_name = ? LIMIT 1",
            row -> true,
            backstore,
            barcode,
            group)
        .isEmpty();
  }

  List<FileRow> filesOn(String barcode) {
    return sql.list(FILES + " ORDER BY file, attempt", FileRow::of, backstore, barcode);
  }

  /** The attempts that were made at one place. At most one was finished. */
  List<FileRow> filesAt(String barcode, int file) {
    return sql.list(FILES + " AND file = ?", FileRow::of, backstore, barcode, file);
  }

  long countFiles(String barcode) {
    return sql.number(
        "SELECT count(*) FROM cartridge_file WHERE backstore = ? AND cartridge = ?",
        backstore,
        barcode);
  }

  /** The places that a recycle has moved it from, which are whole and have not failed. */
  List<StackedCopy> formerPlacesOf(CopyId id) {
    return sql
        .list(
            "SELECT * FROM cartridge_file f WHERE generation = ? AND backstore || '' = ? AND attempt || '' = ? AND state = 'DEAD' AND NOT unreadable AND NOT EXISTS (SELECT 1 FROM cartridge_file WHERE backstore = f.backstore AND cartridge = f.cartridge AND file <= f.file AND state = 'BEGUN') ORDER BY cartridge",
            FileRow::of,
            id.generation(),
            backstore,
            id.attempt())
        .stream()
        .map(FileRow::copy)
        .toList();
  }

  Optional<StackedCopy> finishedAt(String barcode, int file) {
    return filesAt(barcode, file).stream()
        .filter(row -> row.state() != FileRow.State.BEGUN)
        .map(FileRow::copy)
        .findFirst();
  }

  /** Whether another prestage is queued for it beside the one that may be running. */
  boolean hasQueuedRecalls(String barcode) {
    return sql.list(
                "SELECT 1 FROM prestage WHERE backstore = ? AND due = 0 AND place > ? AND place < ? LIMIT 2",
                row -> true,
                backstore,
                barcode + " ",
                barcode + "!")
            .size()
        > 1;
  }

  /** Those that have bytes of it, deleted or not. */
  List<String> carrying(GenerationId generation) {
    return having(generation, "");
  }

  List<String> withLiveCopyOf(GenerationId segment) {
    return having(segment, " AND state || '' = 'LIVE'");
  }

  private List<String> having(GenerationId generation, String condition) {
    return sql.list(
        "SELECT DISTINCT cartridge FROM cartridge_file WHERE generation = ? AND backstore || '' = ?"
            + condition
            + " ORDER BY cartridge",
        row -> row.getString(1),
        generation,
        backstore);
  }
}
