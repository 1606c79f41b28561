package dev.capstan.engine.report;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Page;
import dev.capstan.api.Progress;
import dev.capstan.api.Queues;
import dev.capstan.api.Selections;
import dev.capstan.api.Sizes;
import dev.capstan.api.Volser;
import dev.capstan.api.VolserFilter;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.policy.BulkRule;
import dev.capstan.engine.retention.Scratcher;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Does one thing to each volume that a selection takes. One's refusal does not stop the rest. */
public record BulkActions(
    Catalog catalog, Clock clock, Volumes volumes, Queues queues, Scratcher scratcher, Path home) {
  private static final int PAGE = Page.MAX_SIZE;

  Selections.Outcome run(BulkRule rule, boolean dryRun, Progress progress) {
    List<String> selections =
        List.of(
            rule.where(),
            "state = private and "
                + switch (rule.act()) {
                  // Also a mounted volume that has yet to be unloaded for the first time.
                  case MIGRATE -> "safety is not null and not copied";
                  case EVICT -> "written is not null and (cached or cachedBytes > 0) and copied";
                  case RECALL, PRESTAGE -> "written is not null and not cached";
                  case SCRATCH, EXPORT -> "written is not null";
                });
    ZonedDateTime now = ZonedDateTime.now(clock);
    boolean recalls = rule.act() == Selections.Act.RECALL || rule.act() == Selections.Act.PRESTAGE;
    Set<Volser> done = new TreeSet<>();
    List<Selections.Refusal> refused = new ArrayList<>();
    for (List<Volser> page = page(selections, now, "");
        !page.isEmpty();
        page = page(selections, now, page.get(page.size() - 1).value())) {
      for (Volser volser : recalls ? queues.inRecallOrder(page) : page) {
        if (done.contains(volser)
            || (rule.act() == Selections.Act.EXPORT && Files.exists(exportOf(rule, volser)))) {
          continue;
        }
        int needed = rule.act() == Selections.Act.SCRATCH ? scratcher.setOf(volser).size() : 1;
        if ((!done.isEmpty() && done.size() + needed > rule.limit())
            || refused.size() == Page.MAX_SIZE) {
          return new Selections.Outcome(rule.act(), dryRun, List.copyOf(done), refused, true);
        }
        new Waiting().check();
        try {
          if (needed > rule.limit()) {
            throw new CapstanException(
                CapstanException.Reason.CONFLICT,
                volser
                    + " is part of a set of "
                    + needed
                    + " volumes, which is over the limit; raise it");
          } else if (rule.act() == Selections.Act.SCRATCH) {
            done.addAll(scratcher.scratchSet(volser, member -> takes(selections, member), dryRun));
          } else {
            if (!dryRun) {
              act(rule, volser, progress);
            }
            done.add(volser);
          }
        } catch (CapstanException | IOException e) {
          new Waiting().check();
          refused.add(
              new Selections.Refusal(
                  volser,
                  e instanceof IOException ? e.toString() : String.valueOf(e.getMessage())));
        }
      }
    }
    return new Selections.Outcome(rule.act(), dryRun, List.copyOf(done), refused, false);
  }

  List<Volser> scratchSet(Volser volser, List<VolserFilter> filters, String where, boolean dryRun) {
    return scratcher.scratchSet(
        volser,
        member ->
            filters.stream().anyMatch(filter -> filter.matches(member))
                && takes(List.of(where), member),
        dryRun);
  }

  private boolean takes(List<String> selections, Volser volser) {
    List<String> narrowed =
        Stream.concat(selections.stream(), Stream.of("volser = '" + volser + "'")).toList();
    return !page(narrowed, ZonedDateTime.now(clock), "").isEmpty();
  }

  private List<Volser> page(List<String> selections, ZonedDateTime now, String after) {
    return catalog.scan(tables -> tables.lines().select(selections, now, after, PAGE));
  }

  /** Named by its generation, so that each is exported once and none is overwritten. */
  private Path exportOf(BulkRule rule, Volser volser) {
    return home.resolve(rule.folder())
        .resolve(volser + "." + volumes.get(volser).generation() + "." + rule.format().ending());
  }

  private void recall(Volser volser, Progress progress) {
    Volume volume = volumes.recall(volser, List.of(), progress);
    if (!volume.cached()) {
      throw new CapstanException(
          CapstanException.Reason.NO_SPACE,
          "the cache has room for only "
              + Sizes.format(volume.cachedBytes())
              + " of its "
              + Sizes.format(volume.storedBytes())
              + "; raise cache.size, or leave it out of the rule");
    }
  }

  private void act(BulkRule rule, Volser volser, Progress progress) throws IOException {
    switch (rule.act()) {
      case MIGRATE -> volumes.migrate(volser, progress);
      case EVICT -> volumes.evict(volser);
      case RECALL -> recall(volser, progress);
      case PRESTAGE -> queues.prestage(List.of(volser));
      case SCRATCH -> throw new IllegalArgumentException("a scratch takes a whole set");
      case EXPORT -> {
        Files.createDirectories(home.resolve(rule.folder()));
        OutputFile.write(
            exportOf(rule, volser),
            false,
            out -> volumes.export(volser, rule.format(), out, progress));
      }
    }
  }
}
