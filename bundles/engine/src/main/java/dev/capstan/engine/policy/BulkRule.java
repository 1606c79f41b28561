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
            .get(SiteKey.ACTION)
            .as(
                YamlValue.oneOf(
                    new Selections.Act[] {
                      Selections.Act.MIGRATE,
                      Selections.Act.EVICT,
                      Selections.Act.PRESTAGE,
                      Selections.Act.EXPORT
                    }))
            .orElse(Selections.Act.MIGRATE);
    if (!entry.get(SiteKey.ACTION).isPresent() || !entry.get(SiteKey.RULE_WHERE).isPresent()) {
      entry.refuse(
          "a rule needs an action and a selection, as in 'action: evict, where: daysSinceUse > 30'");
    }
    if ((act == Selections.Act.EXPORT) != entry.get(SiteKey.EXPORT_FOLDER).isPresent()) {
      entry.refuse("an export needs a 'folder', and no other action has one");
    }
    String where =
        entry
            .get(SiteKey.RULE_WHERE)
            .as(
                text -> {
                  VolumeSelectionTable.check(text);
                  return text;
                })
            .orElse("");
    return new BulkRule(
        act,
        where,
        entry.get(SiteKey.RULE_LIMIT).orDefault(text -> Units.between(text, 1, Page.MAX_SIZE)),
        entry.get(SiteKey.DRY_RUN).orDefault(Units::flag),
        entry.get(SiteKey.EXPORT_FOLDER).as(Units::folder).orElse(""),
        entry.get(SiteKey.EXPORT_FORMAT).orDefault(ImageFormat::parse));
  }
}
