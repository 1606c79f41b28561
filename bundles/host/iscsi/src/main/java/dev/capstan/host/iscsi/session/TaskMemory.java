package dev.capstan.host.iscsi.session;

import dev.capstan.host.iscsi.wire.ProtocolViolation;
import dev.capstan.tape.MemoryBudget;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The memory of one command, within what all sessions together may use. */
final class TaskMemory {
  /** The LUNs bound the commands that move no more than this. */
  private static final int ORDINARY = 256 << 10;

  private static final MemoryBudget LARGE = new MemoryBudget("iSCSI transfers of over 256 KiB", 25);
  private static final MemoryBudget QUEUED = new MemoryBudget("iSCSI data that waits its turn", 10);

  private final List<MemoryBudget.Claim> claims = new ArrayList<>(0);
  private boolean hasRoom;

  /**
   * Data that comes unasked cannot be put off, and to refuse one write would let the next pass it.
   */
  void queue(long unasked) {
    claims.add(
        QUEUED.tryClaim(unasked).orElseThrow(() -> new ProtocolViolation(QUEUED.exhausted())));
  }

  /** Whether there is room to move that much; if not, the command waits. */
  boolean tryRoom(long transfer) {
    if (!hasRoom && transfer > ORDINARY) {
      Optional<MemoryBudget.Claim> claim = LARGE.tryClaim(transfer);
      if (claim.isEmpty()) {
        return false;
      }
      claims.add(claim.get());
    }
    hasRoom = true;
    return true;
  }

  boolean isHeld() {
    return !claims.isEmpty();
  }

  void release() {
    claims.forEach(MemoryBudget.Claim::close);
  }
}
