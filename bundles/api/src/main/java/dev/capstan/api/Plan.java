package dev.capstan.api;

import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/**
 * What it takes to bring copies in line with a policy.
 *
 * @param volumes how many generations, held ones too, were looked at
 * @param obstacles why some cannot be brought in line, with the remedy; the first hundred
 */
@ProviderType
public record Plan(long volumes, List<Step> steps, List<String> obstacles) {
  /**
   * Copies of one group's segments that are made in a backstore, or removed once all the others are
   * good.
   */
  public record Step(Action action, String backstore, String group, long copies, long bytes) {}

  /** What a step does. */
  public enum Action {
    COPY,
    REMOVE
  }
}
