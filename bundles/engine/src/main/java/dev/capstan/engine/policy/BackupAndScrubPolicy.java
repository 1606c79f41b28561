package dev.capstan.engine.policy;

import dev.capstan.engine.text.Units;
import java.time.Duration;
import java.util.List;

/**
 * The keys {@code backup} and {@code scrub} of {@code site.yaml}. A time of zero turns each off.
 */
public record BackupAndScrubPolicy(
    List<String> backupTo,
    Duration backupEvery,
    int backupsKept,
    Duration scrubEvery,
    long scrubBandwidth) {
  static BackupAndScrubPolicy read(YamlValue root, Policy.Group usual) {
    YamlValue backup = root.get(SiteKey.BACKUP);
    YamlValue scrub = root.get(SiteKey.SCRUB);
    return new BackupAndScrubPolicy(
        backup.get(SiteKey.BACKUP_TO).isPresent()
            ? backup.get(SiteKey.BACKUP_TO).items().stream()
                .flatMap(item -> item.as(Units::name).stream())
                .toList()
            : usual.backstores().stream().limit(1).toList(),
        backup.get(SiteKey.BACKUP_EVERY).orDefault(Units::duration),
        backup.get(SiteKey.BACKUP_KEEP).orDefault(text -> Units.between(text, 1, 1000)),
        scrub.get(SiteKey.SCRUB_EVERY).orDefault(Units::duration),
        scrub.get(SiteKey.SCRUB_BANDWIDTH).orDefault(Units::bandwidth));
  }
}
