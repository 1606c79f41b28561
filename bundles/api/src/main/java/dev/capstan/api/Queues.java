package dev.capstan.api;

import static java.util.Objects.requireNonNullElse;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.osgi.annotation.versioning.ProviderType;

/** The queues of copies and recalls. They, and their pauses, survive a restart. Thread-safe. */
@ProviderType
public interface Queues {
  /** Copies that may not start. Null stands for every backstore, or every group. */
  record Hold(@Nullable String backstore, @Nullable String group) {
    @Override
    public String toString() {
      return "copies of "
          + requireNonNullElse(group, "every group")
          + " to "
          + requireNonNullElse(backstore, "every backstore");
    }
  }

  /** The head of the queues, in the order in which they run, and all the pauses. */
  record Listing(List<Work> items, List<Hold> holds) {}

  Listing list(int limit);

  /** What runs is finished. Recalls are never paused. */
  void hold(Hold hold);

  /** Ends every pause that lies within this one. */
  void release(Hold hold);

  /**
   * Drops a volume's prestage, and stops its copies until it is migrated or reconciled. A volume
   * that lacks a copy stays in the cache. Returns how many items that was.
   */
  int cancel(Volser volser);

  /**
   * Has all background work that has failed or been set aside tried again now, by any node. Returns
   * how many items that is.
   *
   * @param backstore null for every one
   */
  int retry(@Nullable String backstore);

  /**
   * Sorts volumes so that recalling them one by one mounts each cartridge once. Those that need no
   * cartridge come first, in the order given.
   */
  List<Volser> inRecallOrder(List<Volser> volsers);

  /** Queues recalls, which run in cartridge order. Returns those that were not in the cache. */
  List<Volser> prestage(List<Volser> volsers);
}
