package dev.capstan.host.rmt;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.capstan.tape.MemoryBudget;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/**
 * A session's one buffer. Only a session that has a drive keeps blocks in it, so the drives bound
 * the ordinary ones. Larger ones share a budget.
 */
final class BlockBuffer implements AutoCloseable {
  static final int ORDINARY = 256 << 10;

  /** Room before the data for {@code A}, its length and a newline, so that a reply is one write. */
  private static final int HEAD = 16;

  private static final MemoryBudget LARGE = new MemoryBudget("rmt blocks of over 256 KiB", 15);

  private ByteBuffer buffer = ByteBuffer.allocate(HEAD);
  private MemoryBudget.Claim claim = LARGE.claim(0);

  /** Room for that many bytes. It may wait for memory, and may be refused. */
  ByteBuffer room(int length) {
    if (buffer.capacity() < HEAD + length) {
      close();
      claim = LARGE.claim(length > ORDINARY ? length : 0);
      buffer = ByteBuffer.allocate(HEAD + length);
    }
    return buffer.slice(HEAD, length);
  }

  /** As much of that as needs no more of the budget. */
  ByteBuffer roomAtHand(int length) {
    return room(Math.min(length, Math.max(ORDINARY, buffer.capacity() - HEAD)));
  }

  /** Sends a reply, followed by that much of what the latest room contains. */
  void reply(int value, int dataLength, OutputStream out) throws IOException {
    byte[] head = ("A" + value + "\n").getBytes(US_ASCII);
    buffer.put(HEAD - head.length, head);
    out.write(buffer.array(), HEAD - head.length, head.length + dataLength);
    out.flush();
  }

  /** Gives the memory back. It can be used again. */
  @Override
  public void close() {
    buffer = ByteBuffer.allocate(HEAD);
    claim.close();
  }
}
