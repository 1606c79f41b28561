package dev.capstan.engine.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.database.Dialect;
import dev.capstan.engine.database.Sql;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;

/** Brings a catalog up to date with the scripts {@code 001.sql}, {@code 002.sql} and so on. */
public record Migrations(List<String> scripts) {
  public static final Migrations USUAL =
      new Migrations(
          List.of(
              script("001.sql"),
              script("002.sql"),
              script("003.sql"),
              script("004.sql"),
              script("005.sql"),
              script("006.sql"),
              script("007.sql"),
              script("008.sql")));

  /**
   * These scripts only add tables, which this release cannot work without and no earlier one looks
   * at. So they are also run ahead of their numbers, while an older node keeps those back.
   */
  private static final List<Integer> EARLY = List.of(3, 4, 6, 7);

  /** The last of them creates this. */
  private static final String EARLY_TABLE = "backstore_traffic";

  private static boolean has(Sql sql, String table) {
    return sql.list(sql.dialect().tables(), row -> row.getString(1)).contains(table);
  }

  /** The catalog's version, 0 when it is new. Refuses one that a newer release wrote. */
  public int version(Sql sql, Object place) {
    if (!has(sql, "migration")) {
      return 0;
    }
    int version = (int) sql.number("SELECT max(number) FROM migration");
    if (version > scripts.size()) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          "the catalog "
              + place
              + " has schema "
              + version
              + ", and this release knows only up to "
              + scripts.size()
              + "; run the newer release on this home");
    }
    return version;
  }

  boolean isDue(Sql sql, Object place) {
    int version = version(sql, place);
    return version < goal(sql, version) || (version < scripts.size() && !has(sql, EARLY_TABLE));
  }

  /** The latest version that every running node knows. */
  private long goal(Sql sql, int version) {
    return version == 0 || version == scripts.size() || sql.dialect() == Dialect.SQLITE
        ? scripts.size()
        : Math.min(
            scripts.size(),
            sql.number(
                "SELECT coalesce(min(knows), ?) FROM node WHERE lease_until > "
                    + sql.dialect().now(),
                scripts.size()));
  }

  /**
   * Goes as far as every running node knows, in the caller's transaction. Returns the new version.
   */
  int apply(Sql sql, Object place) {
    int version = version(sql, place);
    long goal = goal(sql, version);
    if (version == 0) {
      sql.script("CREATE TABLE migration (number INTEGER PRIMARY KEY)");
    }
    for (; version < goal; version++) {
      sql.script(sql.dialect().schema(scripts.get(version), version + 1));
      sql.update("INSERT INTO migration VALUES (?)", version + 1);
    }
    for (int early : EARLY) {
      if (version < early && early <= scripts.size()) {
        sql.script(sql.dialect().schema(scripts.get(early - 1), early));
      }
    }
    return version;
  }

  private static String script(String name) {
    try (InputStream in = requireNonNull(Migrations.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
