package dev.capstan.engine.volume;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.capstan.api.CapstanException;
import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.tape.volume.GenerationIdentity;
import dev.capstan.tape.volume.Segment;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tries each act in each state, on a real catalog. */
class LifeCyclesTest {
  private static final Volser VOLSER = new Volser("V00000");
  private static final Volser OTHER = new Volser("V00001");

  @TempDir Path folder;
  private Catalog catalog;

  @BeforeEach
  void open() {
    catalog = Catalog.embedded(folder.resolve("catalog.db"));
    catalog.change(tables -> tables.site().create(UUID.randomUUID()));
  }

  @AfterEach
  void close() {
    catalog.close();
  }

  private GenerationId generationThatIs(GenerationRow.State state) {
    GenerationId id = GenerationId.random();
    catalog.change(
        VOLSER,
        tables -> {
          VolumeLifeCycle.in(tables).take(VOLSER);
          GenerationLifeCycle.in(tables)
              .addDraft(
                  new GenerationIdentity(VOLSER, id, null, UUID.randomUUID(), 1, 1, tables.now()),
                  "default",
                  HostTags.NONE);
          tables.sql().update("UPDATE generation SET state = ? WHERE id = ?", state, id);
          tables.sql().update("UPDATE volume SET generation = NULL");
        });
    return id;
  }

  private static void act(String act, Tables tables, GenerationId id) {
    GenerationLifeCycle generations = GenerationLifeCycle.in(tables);
    switch (act) {
      case "stage" -> generations.stage(id);
      case "publish" -> VolumeLifeCycle.in(tables).publish(VOLSER, id);
      case "unscratch" -> VolumeLifeCycle.in(tables).unscratch(tables.generations().get(id), OTHER);
      case "find" ->
          generations.setFound(
              new Segment(id, TapePosition.START, new TapePosition(1, 0, 1), 1, 1, 0), List.of());
      case "adopt" -> generations.adopt(id, VOLSER);
      case "delete" -> generations.delete(id);
      default -> {
        tables.sql().update("UPDATE volume SET generation = ?", id);
        VolumeLifeCycle.in(tables).scratch(VOLSER);
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # Act     | Allowed from                    | Leads to
          stage     | DRAFT                           | STAGED
          publish   | DRAFT STAGED                    | CURRENT
          scratch   | CURRENT                         | SCRATCHED
          unscratch | SCRATCHED REPLACED              | CURRENT
          find      | DRAFT STAGED SCRATCHED REPLACED | FOUND
          adopt     | STAGED FOUND SCRATCHED REPLACED | CURRENT
          delete    | DRAFT SCRATCHED REPLACED SEGMENT|
          """)
  void aStepOutsideTheTableIsRefusedAndChangesNothing(
      String act, String from, GenerationRow.State to) {
    for (GenerationRow.State state : GenerationRow.State.values()) {
      GenerationId id = generationThatIs(state);
      if (from.contains(state.name())) {
        catalog.change(tables -> act(act, tables, id));
        assertThat(catalog.read(tables -> tables.generations().find(id)).map(GenerationRow::state))
            .isEqualTo(Optional.ofNullable(to));
      } else {
        Function<Tables, List<?>> rows =
            tables ->
                List.of(
                    tables.generations().get(id),
                    tables.volumes().stateOf(VOLSER),
                    tables.volumes().stateOf(OTHER));
        List<?> before = catalog.read(rows);
        assertThatThrownBy(() -> catalog.change(tables -> act(act, tables, id)))
            .as("from %s", state)
            .isInstanceOf(CapstanException.class)
            .hasMessageContaining(id.toString());
        assertThat(catalog.read(rows)).isEqualTo(before);
      }
    }
  }

  @Test
  void whatARebuildFindsScratchedIsHeldFromTheMomentOfItsScratch() {
    AtomicLong ticks = new AtomicLong();
    InstantSource ticking = () -> Instant.ofEpochSecond(ticks.incrementAndGet());
    catalog.tellTimeBy(ticking.withZone(ZoneOffset.UTC));
    GenerationId id = generationThatIs(GenerationRow.State.FOUND);
    catalog.change(
        VOLSER,
        tables -> {
          GenerationLifeCycle.in(tables).passOver(id, null);
          VolumeLifeCycle.in(tables).adopt(VOLSER, null, 1);
        });
    assertThat(catalog.read(tables -> tables.generations().get(id)).heldSince())
        .isEqualTo(catalog.read(tables -> tables.volumes().get(VOLSER)).scratchedAt());
  }

  @Test
  void aScratchVolumeIsNotScratchedAgain() {
    assertThatThrownBy(() -> catalog.change(tables -> VolumeLifeCycle.in(tables).scratch(VOLSER)))
        .hasMessageContaining("V00000 is scratch, so the step 'free' is refused");
  }

  @Test
  void aWriteThatNeedsAnotherLockStartsAgainAndTakesEffectOnce() {
    GenerationId id = generationThatIs(GenerationRow.State.DRAFT);
    AtomicInteger runs = new AtomicInteger();
    catalog.change(
        VOLSER,
        tables -> {
          runs.incrementAndGet();
          VolumeLifeCycle.in(tables).publish(VOLSER, id);
          VolumeLifeCycle.in(tables).take(OTHER);
        });
    assertThat(runs).hasValue(2);
    assertThat(catalog.read(tables -> tables.volumes().get(VOLSER)).serial()).isOne();
  }
}
