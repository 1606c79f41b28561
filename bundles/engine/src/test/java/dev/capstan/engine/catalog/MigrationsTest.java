package dev.capstan.engine.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.engine.Postgres;
import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.engine.database.Database;
import dev.capstan.engine.database.PostgresDatabase;
import java.io.IOException;
import java.time.Duration;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

@EnabledIfSystemProperty(named = "catalog", matches = "postgresql")
class MigrationsTest {
  private static Database open() throws IOException {
    return new PostgresDatabase(
        new CatalogSettings(
            Postgres.shared().newSchema(),
            "capstan",
            Postgres.PASSWORD,
            "",
            Duration.ofSeconds(15),
            Duration.ZERO));
  }

  @Test
  void theSchemaMovesOnOnlyWhenNoOlderNodeRuns() throws IOException {
    Migrations newer =
        new Migrations(
            Stream.concat(
                    Migrations.USUAL.scripts().stream(),
                    Stream.of("CREATE TABLE novelty (name TEXT)"))
                .toList());
    int usual = Migrations.USUAL.scripts().size();
    try (Database database = open()) {
      UUID run = UUID.randomUUID();
      database.write(
          sql -> {
            Migrations.USUAL.apply(sql, "test");
            new NodeTable(sql, 0).join(0, "old", run, Duration.ofHours(1));
            return true;
          });
      assertThat(database.<Integer>write(sql -> newer.apply(sql, "test"))).isEqualTo(usual);
      database.write(sql -> new NodeTable(sql, 0).renew(run, Duration.ZERO, "", 0));
      assertThat(database.<Integer>write(sql -> newer.apply(sql, "test"))).isEqualTo(usual + 1);
      assertThatThrownBy(() -> database.write(sql -> Migrations.USUAL.apply(sql, "test")))
          .hasMessageContaining("has schema " + (usual + 1));
    }
  }

  @Test
  void theTablesOfHistoryComeWhileAnOlderNodeKeepsTheNumberBack() throws IOException {
    try (Database database = open()) {
      database.write(
          sql -> {
            sql.script("CREATE TABLE migration (number INTEGER PRIMARY KEY)");
            sql.script(sql.dialect().schema(Migrations.USUAL.scripts().get(0), 1));
            sql.update("INSERT INTO migration VALUES (1)");
            new NodeTable(sql, 0).join(0, "old", UUID.randomUUID(), Duration.ofHours(1));
            return sql.update("UPDATE node SET knows = 1");
          });
      assertThat(database.<Boolean>read(sql -> Migrations.USUAL.isDue(sql, "test"))).isTrue();
      assertThat(database.<Integer>write(sql -> Migrations.USUAL.apply(sql, "test"))).isOne();
      assertThat(database.<Boolean>read(sql -> Migrations.USUAL.isDue(sql, "test"))).isFalse();
      database.write(sql -> sql.update("INSERT INTO uncounted_day VALUES ('2027-01-01')"));

      database.write(sql -> sql.update("UPDATE node SET lease_until = 0"));
      assertThat(database.<Integer>write(sql -> Migrations.USUAL.apply(sql, "test")))
          .isEqualTo(Migrations.USUAL.scripts().size());
      assertThat(database.<Long>read(sql -> sql.number("SELECT count(*) FROM uncounted_day")))
          .isOne();
    }
  }
}
