package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.CopyId;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.database.Sql;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The only writer of cartridges and their files, for one backstore and one transaction. */
final class CartridgeLifeCycle {
  private final Tables tables;
  private final Sql sql;
  private final String backstore;
  private final CartridgeTable table;

  CartridgeLifeCycle(Tables tables, String backstore) {
    this.tables = tables;
    this.backstore = backstore;
    sql = tables.sql();
    table = new CartridgeTable(sql, backstore);
    StoreTable.lock(sql, backstore);
  }

  private void set(String barcode, String columns, @Nullable Object... values) {
    sql.execute(
        "UPDATE cartridge SET " + columns + " WHERE backstore = ? AND barcode = ?",
        Stream.concat(Arrays.stream(values), Stream.of(backstore, barcode)).toArray());
  }

  private boolean allows(CartridgeStep step, String barcode) {
    return step.from().contains(table.get(barcode).state());
  }

  private void take(CartridgeStep step, String barcode) {
    step.check(table.get(barcode).state(), "cartridge " + barcode);
    set(barcode, "state = ?", step.to());
  }

  private void insert(String barcode, Cartridge.State state) {
    sql.execute(
        "INSERT INTO cartridge (backstore, barcode, state) VALUES (?, ?, ?)",
        backstore,
        barcode,
        state);
  }

  /**
   * Records that it has this backstore's label, with that barcode. One that is known stays as it
   * is.
   */
  void addLabelled(String barcode) {
    Optional<Cartridge> known = table.find(barcode);
    if (known.isEmpty()) {
      insert(barcode, Cartridge.State.EMPTY);
    } else if (allows(CartridgeStep.LABEL, barcode)) {
      take(CartridgeStep.LABEL, known.get().barcode());
      set(known.get().barcode(), "barcode = ?, condition = 'GOOD', note = NULL", barcode);
    }
  }

  void addForeign(String barcode, @Nullable String note) {
    if (table.find(barcode).isEmpty()) {
      insert(barcode, Cartridge.State.FOREIGN);
      set(barcode, "note = ?", note);
    }
  }

  /** Gives an empty cartridge to a stack. False if it is no longer empty. */
  boolean open(String barcode, String stack) {
    if (!allows(CartridgeStep.OPEN, barcode)) {
      return false;
    }
    take(CartridgeStep.OPEN, barcode);
    set(barcode, "stack = ?, opened = ?", stack, tables.now());
    return true;
  }

  /** Nothing more is added to it. One that has no live copy is empty again. */
  void close(String barcode) {
    if (allows(CartridgeStep.CLOSE, barcode)) {
      take(CartridgeStep.CLOSE, barcode);
    }
    freeIfDead(barcode);
  }

  private void freeIfDead(String barcode) {
    Cartridge cartridge = table.get(barcode);
    if (cartridge.live() == 0 && CartridgeStep.FREE.from().contains(cartridge.state())) {
      take(CartridgeStep.FREE, barcode);
      set(
          barcode,
          "stack = '', opened = NULL, sent = NULL, files = 0, used = 0, draining = FALSE, wanted_for = NULL");
    }
  }

  void setCondition(String barcode, Cartridge.Condition condition, @Nullable String note) {
    set(barcode, "condition = ?, note = ?", condition, note);
  }

  /** An operator's word. That it is good ends its drain, and clears its errors. */
  void mark(String barcode, Cartridge.Condition condition) {
    if (condition == Cartridge.Condition.GOOD) {
      set(barcode, "condition = 'GOOD', note = NULL, draining = FALSE, errors = 0");
      sql.execute(
          "UPDATE cartridge_file SET unreadable = FALSE WHERE backstore = ? AND cartridge = ? AND unreadable",
          backstore,
          barcode);
    } else if (condition == Cartridge.Condition.WORN || condition == Cartridge.Condition.DAMAGED) {
      retire(barcode, condition, "an operator said so");
    } else {
      setCondition(barcode, condition, "an operator said so");
    }
  }

  /** It is never written again, and its live copies are to be moved off it. */
  void retire(String barcode, Cartridge.Condition condition, String note) {
    set(
        barcode,
        "condition = ?, note = ?, draining = (state IN ('FILLING', 'FULL'))",
        condition,
        note);
    if (table.get(barcode).live() == 0) {
      close(barcode);
    }
  }

  void countError(String barcode) {
    set(barcode, "errors = errors + 1");
  }

  void countUse(String barcode, int mounts, long bytes) {
    set(barcode, "mounts = mounts + ?, moved = moved + ?", mounts, bytes);
  }

  void setCapacity(String barcode, long bytes) {
    set(barcode, "capacity = ?", bytes);
  }

  void sendTo(String barcode, String vault) {
    set(barcode, "vault = ?, sent = coalesce(sent, ?), absent = FALSE", vault, tables.now());
  }

  /** It is in the library. */
  void setPresent(String barcode) {
    set(barcode, "vault = NULL, absent = FALSE, wanted_for = NULL");
  }

  void setAbsent(String barcode) {
    set(barcode, "absent = TRUE");
  }

  void want(String barcode, Volser volser) {
    set(barcode, "wanted_for = ?", volser);
  }

  void begin(StackedCopy copy) {
    take(CartridgeStep.APPEND, copy.cartridge());
    insertFile(new FileRow(copy, FileRow.State.BEGUN));
  }

  private void insertFile(FileRow row) {
    StackedCopy copy = row.copy();
    CopyId id = copy.id();
    sql.execute(
        "INSERT INTO cartridge_file (backstore, cartridge, file, attempt, state, volser, generation, group_name, block, size, crc) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (backstore, cartridge, file, attempt) DO UPDATE SET state = excluded.state, block = excluded.block, crc = excluded.crc, unreadable = FALSE",
        backstore,
        copy.cartridge(),
        copy.file(),
        id.attempt(),
        row.state(),
        id.volser(),
        id.generation(),
        copy.group(),
        copy.block(),
        copy.size(),
        copy.crc());
  }

  private void forgetFrom(String barcode, int file) {
    sql.execute(
        "DELETE FROM cartridge_file WHERE backstore = ? AND cartridge = ? AND file >= ?",
        backstore,
        barcode,
        file);
  }

  /**
   * Records a flushed copy. One that {@code moves} takes the old one's place, unless that has been
   * deleted. Returns whether it is live.
   */
  boolean finish(StackedCopy copy, boolean moves) {
    boolean live = !moves || table.live(copy.id().attempt()).isPresent();
    take(CartridgeStep.APPEND, copy.cartridge());
    delete(copy.id().attempt());
    forgetFrom(copy.cartridge(), copy.file());
    insertFile(new FileRow(copy, live ? FileRow.State.LIVE : FileRow.State.DEAD));
    set(
        copy.cartridge(),
        "files = ?, used = used + ?, live = live + ?",
        copy.file(),
        copy.size(),
        live ? copy.size() : 0);
    return live;
  }

  void delete(UUID attempt) {
    table
        .live(attempt)
        .ifPresent(
            copy -> {
              setLiveFile(attempt, "state = 'DEAD'");
              set(copy.cartridge(), "live = live - ?", copy.size());
              freeIfDead(copy.cartridge());
            });
  }

  void setUnreadable(UUID attempt) {
    setLiveFile(attempt, "unreadable = TRUE");
  }

  private void setLiveFile(UUID attempt, String columns) {
    sql.execute(
        "UPDATE cartridge_file SET "
            + columns
            + " WHERE attempt = ? AND backstore = ? AND state = 'LIVE'",
        attempt,
        backstore);
  }

  /**
   * Records a whole copy that a rescan has found, in the place of all that was thought to be there
   * and beyond. Nothing more is added to its cartridge.
   */
  void adopt(StackedCopy copy) {
    String barcode = copy.cartridge();
    // A recycle leaves a copy in two places, and only this one has just been seen.
    delete(copy.id().attempt());
    boolean appends = table.get(barcode).files() == copy.file() - 1;
    forgetFrom(barcode, copy.file());
    insertFile(new FileRow(copy, FileRow.State.LIVE));
    take(CartridgeStep.ADOPT, barcode);
    if (appends) {
      set(
          barcode,
          "files = ?, used = used + ?, live = live + ?",
          copy.file(),
          copy.size(),
          copy.size());
    } else {
      recount(barcode, copy.file());
    }
  }

  /** A rescan has found it where it once was. That counts if it is nowhere else. */
  void revive(StackedCopy copy) {
    if (table.live(copy.id().attempt()).isEmpty()
        && table.formerPlacesOf(copy.id()).contains(copy)) {
      makeLive(copy);
    }
  }

  /**
   * Turns from a damaged copy to a place in the library that it was moved from, if there is one.
   */
  Optional<StackedCopy> fallBack(StackedCopy damaged) {
    Optional<StackedCopy> former =
        table.formerPlacesOf(damaged.id()).stream()
            .filter(
                each -> {
                  Cartridge on = table.get(each.cartridge());
                  return on.vault() == null
                      && !on.absent()
                      && on.condition() != Cartridge.Condition.LOST;
                })
            .findFirst()
            .filter(any -> table.isLive(damaged));
    former.ifPresent(
        copy -> {
          setUnreadable(damaged.id().attempt());
          delete(damaged.id().attempt());
          makeLive(copy);
        });
    return former;
  }

  private void makeLive(StackedCopy copy) {
    String barcode = copy.cartridge();
    insertFile(new FileRow(copy, FileRow.State.LIVE));
    take(CartridgeStep.ADOPT, barcode);
    recount(barcode, Math.max(copy.file(), table.get(barcode).files()));
  }

  private void recount(String barcode, int count) {
    List<FileRow> files = table.filesOn(barcode);
    set(
        barcode,
        "files = ?, used = ?, live = ?",
        count,
        bytesOf(files, state -> state != FileRow.State.BEGUN),
        bytesOf(files, FileRow.State.LIVE::equals));
  }

  private static long bytesOf(List<FileRow> files, Predicate<FileRow.State> which) {
    return files.stream()
        .filter(row -> which.test(row.state()))
        .mapToLong(row -> row.copy().size())
        .sum();
  }

  /**
   * Takes a cartridge as a ledger file has it. A copy that is live on another cartridge here has
   * been recycled, and moves with this one.
   */
  void restore(Cartridge saved, List<FileRow> files) {
    String barcode = saved.barcode();
    if (table.find(barcode).filter(known -> known.barcode().equals(barcode)).isEmpty()) {
      insert(barcode, saved.state());
    }
    forgetFrom(barcode, 0);
    for (FileRow row : files) {
      if (row.state() == FileRow.State.LIVE) {
        delete(row.copy().id().attempt());
      }
      insertFile(row);
    }
    set(
        barcode,
        "state = ?, condition = ?, note = ?, stack = ?, opened = ?, vault = ?, sent = ?, files = ?, used = ?, live = ?",
        saved.state(),
        saved.condition(),
        saved.note(),
        saved.stack(),
        saved.state() == Cartridge.State.FILLING ? tables.now() : null,
        saved.vault(),
        saved.vault() == null ? null : tables.now(),
        saved.files(),
        saved.used(),
        bytesOf(files, FileRow.State.LIVE::equals));
  }
}
