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
    YamlValue backup = root.get("backup").allowing("to", "every", "keep");
    YamlValue scrub = root.get("scrub").allowing("every", "bandwidth");
    return new BackupAndScrubPolicy(
        backup.get("to").isPresent()
            ? backup.get("to").items().stream()
                .flatMap(item -> item.as(Units::name).stream())
                .toList()
            : usual.backstores().stream().limit(1).toList(),
        backup.get("every").as(Units::duration).orElse(Duration.ofDays(1)),
        backup.get("keep").as(text -> Units.between(text, 1, 1000)).orElse(7),
        scrub.get("every").as(Units::duration).orElse(Duration.ofDays(90)),
        scrub.get("bandwidth").as(Units::bandwidth).orElse(20_000_000L));
  }
}
