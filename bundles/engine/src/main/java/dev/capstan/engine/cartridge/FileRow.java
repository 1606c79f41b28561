package dev.capstan.engine.cartridge;

import dev.capstan.api.GenerationId;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.Volser;
import dev.capstan.api.spi.CopyId;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.UUID;

/** A tape file that was at least begun. */
record FileRow(StackedCopy copy, State state) {
  enum State {
    BEGUN,
    LIVE,
    DEAD
  }

  /** The catalog and a ledger file name these columns alike. */
  static FileRow of(ResultSet row) throws SQLException {
    CopyId id =
        new CopyId(
            new Volser(row.getString("volser")),
            GenerationId.parse(row.getString("generation")),
            UUID.fromString(row.getString("attempt")));
    return new FileRow(
        new StackedCopy(
            id,
            row.getString("group_name"),
            row.getString("cartridge"),
            row.getInt("file"),
            row.getLong("block"),
            row.getLong("size"),
            row.getInt("crc")),
        State.valueOf(row.getString("state")));
  }
}
