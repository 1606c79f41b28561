package dev.capstan.engine.volume;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Volser;
import dev.capstan.engine.catalog.SiteTable;
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.catalog.VolumeRow;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The volumes to which a rebuild gave older data, because it found no copy of their newest. Each
 * counts for as long as it has that data.
 */
public record OutdatedVolumes(Tables tables) {
  private static final int NAMED = 10;
  private static final Duration WARN_FOR = Duration.ofDays(7);

  private record Outdated(Volser volser, GenerationId generation, Instant since) {
    static Outdated parse(String line) {
      String[] words = line.split(" ", -1);
      return new Outdated(
          new Volser(words[0]), GenerationId.parse(words[1]), Instant.parse(words[2]));
    }

    String line() {
      return volser + " " + generation + " " + since;
    }
  }

  private Stream<Outdated> recorded() {
    return tables.site().note(SiteTable.Note.OUTDATED).stream()
        .flatMap(String::lines)
        .map(Outdated::parse);
  }

  private boolean stillIs(Outdated outdated) {
    return outdated.generation().equals(tables.volumes().stateOf(outdated.volser()).generation());
  }

  /** Adds what a rebuild has found to what earlier ones did. */
  public void record(Map<Volser, GenerationId> found) {
    String text =
        Stream.concat(
                recorded().filter(each -> !found.containsKey(each.volser()) && stillIs(each)),
                found.entrySet().stream()
                    .map(each -> new Outdated(each.getKey(), each.getValue(), tables.now())))
            .map(Outdated::line)
            .collect(joining("\n"));
    tables.site().setNote(SiteTable.Note.OUTDATED, text.isEmpty() ? null : text);
  }

  public boolean has(Volser volser) {
    return recorded().anyMatch(each -> each.volser().equals(volser) && stillIs(each));
  }

  /** Names those that a host could append to, for some days after the rebuild. */
  public Optional<String> warning() {
    Instant earliest = tables.now().minus(WARN_FOR);
    List<Volser> volsers =
        recorded()
            .filter(each -> each.since().isAfter(earliest) && stillIs(each))
            .map(each -> tables.volumes().stateOf(each.volser()))
            .filter(volume -> !volume.writeProtected())
            .map(VolumeRow::volser)
            .limit(NAMED + 1)
            .toList();
    return volsers.isEmpty()
        ? Optional.empty()
        : Optional.of(
            "the rebuild found no copy of the newest data of "
                + volsers.stream().limit(NAMED).map(Volser::toString).collect(joining(", "))
                + (volsers.size() > NAMED ? " and more" : "")
                + ", so hosts read older data there; rerun the jobs that wrote it, or use tape:volume-protect");
  }
}
