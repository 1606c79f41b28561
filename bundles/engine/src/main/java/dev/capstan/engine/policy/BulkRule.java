package dev.capstan.engine.policy;

import dev.capstan.api.ImageFormat;
import dev.capstan.api.Page;
import dev.capstan.api.Selections;
import dev.capstan.engine.catalog.VolumeSelectionTable;
import dev.capstan.engine.text.Units;

/** What to do to which volumes. {@code folder} and {@code format} are for an export. */
public record BulkRule(
    Selections.Act act,
    String where,
    int limit,
    boolean dryRun,
    String folder,
    ImageFormat format) {
  static BulkRule read(YamlValue entry) {
    Selections.Act act =
        entry
            .get("action")
            .asOneOf(
                new Selections.Act[] {
                  Selections.Act.MIGRATE,
                  Selections.Act.EVICT,
                  Selections.Act.PRESTAGE,
                  Selections.Act.EXPORT
                })
            .orElse(Selections.Act.MIGRATE);
    if (!entry.get("action").isPresent() || !entry.get("where").isPresent()) {
      entry.refuse(
          "a rule needs an action and a selection, as in 'action: evict, where: daysSinceUse > 30'");
    }
    if ((act == Selections.Act.EXPORT) != entry.get("folder").isPresent()) {
      entry.refuse("an export needs a 'folder', and no other action has one");
    }
    String where =
        entry
            .get("where")
            .as(
                text -> {
                  VolumeSelectionTable.check(text);
                  return text;
                })
            .orElse("");
    return new BulkRule(
        act,
        where,
        entry.get("limit").as(text -> Units.between(text, 1, Page.MAX_SIZE)).orElse(1000),
        entry.get("dryRun").as(Units::flag).orElse(false),
        entry.get("folder").as(Units::folder).orElse(""),
        entry.get("format").as(ImageFormat::parse).orElse(ImageFormat.AWS));
  }
}
