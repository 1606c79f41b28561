package dev.capstan.host.iscsi.scsi;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The unit attentions and deferred errors that one logical unit still has to tell each session. */
public final class UnitAttentions {
  private final Map<Nexus, Deque<SenseData>> pending = new HashMap<>();

  public void raise(SenseCode condition) {
    raise(condition, nexus -> true);
  }

  public void raise(SenseCode condition, Predicate<Nexus> whom) {
    SenseData sense = condition.sense();
    pending.forEach(
        (nexus, queue) -> {
          if (whom.test(nexus) && !queue.contains(sense)) {
            queue.add(sense);
          }
        });
  }

  /** An error of a command that was already acknowledged. It comes before all else. */
  public void defer(Nexus nexus, SenseData error) {
    Deque<SenseData> queue = pending.get(nexus);
    if (queue != null) {
      queue.addFirst(error.asDeferred());
    }
  }

  /** A session's first command is told of a reset, which stands for all that came before. */
  public @Nullable SenseData take(Nexus nexus) {
    Deque<SenseData> queue = pending.get(nexus);
    if (queue == null) {
      pending.put(nexus, new ArrayDeque<>());
      return SenseCode.POWER_ON_OR_RESET.sense();
    }
    return queue.poll();
  }

  boolean hasNoneFor(Nexus nexus) {
    Deque<SenseData> queue = pending.get(nexus);
    return queue != null && queue.isEmpty();
  }

  void reset() {
    pending.values().forEach(queue -> queue.removeIf(sense -> !sense.deferred()));
    raise(SenseCode.DEVICE_RESET);
  }

  public void withdraw(Nexus nexus, SenseCode condition) {
    Deque<SenseData> queue = pending.get(nexus);
    if (queue != null) {
      queue.remove(condition.sense());
    }
  }

  void forget(Nexus nexus) {
    pending.remove(nexus);
  }
}
