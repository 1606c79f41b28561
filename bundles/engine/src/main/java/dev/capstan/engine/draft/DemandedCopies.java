package dev.capstan.engine.draft;

import dev.capstan.api.CapstanException;
import dev.capstan.api.MissingCopyException;
import dev.capstan.api.Volser;
import java.util.List;

/**
 * The last step of whatever comes in with no drive: the copies that {@code beforeUnload} demands.
 */
public final class DemandedCopies {
  private DemandedCopies() {}

  /**
   * Waits for them.
   *
   * @param done what has taken effect even if this fails
   */
  public static void await(Drafts drafts, List<Volser> volsers, String done) {
    try {
      volsers.forEach(drafts::awaitDemandedCopies);
    } catch (CapstanException e) {
      throw new MissingCopyException(
          volsers,
          done
              + ", but lacks a copy that its group demands: "
              + e.getMessage()
              + ". Keep the source until tape:volume-migrate says that the copy is stored",
          e);
    }
  }
}
