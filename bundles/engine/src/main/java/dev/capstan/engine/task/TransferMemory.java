package dev.capstan.engine.task;

import dev.capstan.tape.MemoryBudget;
import dev.capstan.tape.image.BlockMemory;
import org.jspecify.annotations.Nullable;

/**
 * The memory of one import, export or data set. It starts with what ordinary blocks need, and at
 * its first large one takes what the very largest would. So nobody who has that waits for more, and
 * the waits cannot deadlock.
 */
public final class TransferMemory implements BlockMemory, AutoCloseable {
  private static final MemoryBudget INCOMING =
      new MemoryBudget("imports and data sets that come in", 25);

  /** Most of this is direct memory, for the frames that are read ahead. */
  private static final MemoryBudget OUTGOING =
      new MemoryBudget("exports and data sets that go out", 40);

  private static final MemoryBudget LARGE = new MemoryBudget("transfers with large blocks", 20);

  /** Blocks of 256 KiB, with their framing. */
  private static final int ORDINARY_BLOCK = 320 << 10;

  private final MemoryBudget.Claim ordinary;
  private MemoryBudget.@Nullable Claim large;

  private TransferMemory(MemoryBudget.Claim ordinary) {
    this.ordinary = ordinary;
  }

  public static TransferMemory incoming() {
    return new TransferMemory(INCOMING.claim(2 << 20));
  }

  public static TransferMemory outgoing() {
    return new TransferMemory(OUTGOING.claim(8 << 20));
  }

  @Override
  public void admit(int length) {
    if (length > ORDINARY_BLOCK && large == null) {
      large = LARGE.claim(48 << 20);
    }
  }

  @Override
  public void close() {
    ordinary.close();
    if (large != null) {
      large.close();
    }
  }
}
