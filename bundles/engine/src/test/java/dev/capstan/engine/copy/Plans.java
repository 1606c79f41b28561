package dev.capstan.engine.copy;

import dev.capstan.api.GenerationId;
import dev.capstan.api.TapePosition;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.VolumeLock;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Locator;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.policy.SiteYaml;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.tape.volume.GenerationIdentity;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.UUID;

/** Makes plans from a line of a table. */
final class Plans {
  private static final Volser VOLSER = new Volser("V00000");
  private static final GenerationId ID = GenerationId.random();
  private static final Instant WRITTEN = Instant.parse("2027-01-01T00:00:00Z");

  private Plans() {}

  /**
   * @param group as in site.yaml; null for one that the policy lacks
   * @param copies words such as {@code a}, which is stored, and {@code a:pending}, {@code
   *     a:damaged}, {@code a:checking} or {@code a:shelved}
   * @param traits any of old, reconciling, locked and guest
   */
  static CopyPlan of(String group, String copies, String traits) throws PolicyException {
    List<String> is = words(traits);
    Instant now = WRITTEN.plus(Duration.ofDays(is.contains("old") ? 100 : 1));
    GenerationRow generation =
        new GenerationRow(
            new GenerationIdentity(VOLSER, ID, null, UUID.randomUUID(), 1, 1, WRITTEN),
            VOLSER,
            GenerationRow.State.CURRENT,
            group == null ? "gone" : "default",
            HostTags.NONE,
            new TapePosition(1, 0, 1),
            1,
            1,
            WRITTEN,
            null,
            true,
            true,
            false,
            is.contains("reconciling"),
            null,
            is.contains("locked") ? new VolumeLock(false, null, "a lawsuit") : VolumeLock.NONE,
            is.contains("guest"),
            0);
    return CopyPlan.of(
        generation,
        List.of(),
        words(copies).stream().map(Plans::copy).toList(),
        SiteYaml.parse(group == null ? "" : "groups: {default: {" + group + "}}").policy(),
        now,
        false);
  }

  static List<String> words(String text) {
    return text == null ? List.of() : List.of(text.split(" "));
  }

  private static CopyRow copy(String word) {
    boolean pending = word.endsWith(":pending");
    return new CopyRow(
        ID,
        word.replaceFirst(":.*", ""),
        pending
            ? Volume.CopyState.PENDING
            : word.endsWith(":damaged") ? Volume.CopyState.DAMAGED : Volume.CopyState.STORED,
        pending
            ? null
            : new CopyRow.Stored(
                CopyId.fresh(VOLSER, ID, CopyId.Kind.PLAIN), new Locator("here"), 1, null),
        WRITTEN,
        0,
        word.matches(".*:(checking|shelved)"),
        0,
        word.matches(".*:(damaged|shelved)") ? "a problem" : null);
  }
}
