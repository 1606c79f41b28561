package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Adds to the end of a volume over rmt, as a backup program does each night. */
final class Appends {
  private static final int BLOCK = 32_768;

  private Appends() {}

  /**
   * Mounts, appends a file that does not compress, and unloads. Returns what it added, as {@link
   * Tapes#blocks} would.
   */
  static List<ByteBuffer> append(RmtHost host, String volser, int bytes) throws IOException {
    SplittableRandom random = new SplittableRandom();
    List<ByteBuffer> added = new ArrayList<>();
    host.ask("O" + volser + "~2~");
    host.ask("I12~1~");
    for (int left = bytes; left > 0; left -= BLOCK) {
      byte[] block = new byte[Math.min(left, BLOCK)];
      random.nextBytes(block);
      host.ask("W" + block.length + "~", block);
      added.add(ByteBuffer.wrap(block));
    }
    host.ask("C~");
    added.add(ByteBuffer.allocate(0));
    return added;
  }

  /** Compares without printing megabytes. */
  static void assertTape(Api api, String volser, List<ByteBuffer> expected) {
    List<ByteBuffer> blocks = Tapes.blocks(api.export(volser, "aws"));
    assertThat(blocks.size()).as("blocks and tape marks on %s", volser).isEqualTo(expected.size());
    assertThat(blocks.equals(expected)).as("%s is as it was written", volser).isTrue();
  }
}
