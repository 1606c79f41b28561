package dev.capstan.engine.tms;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TmsVolume;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.SyncTable;
import dev.capstan.engine.database.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * What a feed says of one volume, and what its sync decided.
 *
 * @param outcome null unless the feed calls it scratch
 * @param planned the data that the plan meant to scratch
 */
record FeedEntry(TmsVolume volume, @Nullable String outcome, @Nullable GenerationId planned) {
  /**
   * The outcome of a volume that is, or is to be, scratched. Any other is the reason for a skip.
   */
  static final String SCRATCHED = "scratched";

  static FeedEntry of(ResultSet row) throws SQLException {
    return new FeedEntry(
        new TmsVolume(
            row.getLong("line"),
            new Volser(row.getString("volser")),
            TmsVolume.Status.valueOf(row.getString("status")),
            SyncTable.facts(row)),
        row.getString("outcome"),
        Sql.optional(row, "generation", GenerationId::parse));
  }

  Volser volser() {
    return volume.volser();
  }

  boolean isScratched() {
    return SCRATCHED.equals(outcome);
  }
}
