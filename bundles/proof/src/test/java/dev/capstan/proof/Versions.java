package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.ImageFormat;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.engine.Engine;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Every content that a volume was given. No two have the same size, so the size names each. */
final class Versions {
  /** The version of a scratch volume. */
  static final int BLANK = 0;

  /** Odd, so that a version which is cut short by fewer than 32 blocks has a size of its own. */
  private static final int BLOCK = 1301;

  private final Map<Integer, List<ByteBuffer>> blocks = new HashMap<>(Map.of(BLANK, List.of()));

  /**
   * A new version, which is the first {@code kept} blocks of {@code parent} and then one or more of
   * its own. Even the first needs two segments.
   */
  synchronized int extend(int parent, int kept) {
    int version = 6000 + 32 * blocks.size();
    List<ByteBuffer> all = new ArrayList<>(blocksOf(parent).subList(0, kept));
    Random random = new Random(version);
    // The short block comes first, so that it is part of whatever a write leaves.
    for (int left = version - sizeOf(all); left > 0; left = version - sizeOf(all)) {
      byte[] block = new byte[(left - 1) % BLOCK + 1];
      random.nextBytes(block);
      all.add(ByteBuffer.wrap(block));
    }
    blocks.put(version, List.copyOf(all));
    return version;
  }

  /** The version that is the first blocks of another, as a write leaves it that is stopped. */
  synchronized int cut(int version, int count) {
    List<ByteBuffer> first = blocksOf(version).subList(0, count);
    blocks.putIfAbsent(sizeOf(first), first);
    return identify(first);
  }

  private static int sizeOf(List<ByteBuffer> blocks) {
    return blocks.stream().mapToInt(ByteBuffer::remaining).sum();
  }

  synchronized List<ByteBuffer> blocksOf(int version) {
    assertThat(blocks.keySet()).as("the sizes that were written").contains(version);
    return blocks.get(version);
  }

  /** Fails unless these very blocks were once written. */
  int identify(List<ByteBuffer> found) {
    int version = sizeOf(found);
    assertThat(found.equals(blocksOf(version))).as("v%d has its own bytes", version).isTrue();
    return version;
  }

  int export(Engine engine, Volser volser) {
    ByteArrayOutputStream image = new ByteArrayOutputStream();
    engine.volumes().export(volser, ImageFormat.AWS, image, Progress.NONE);
    return identify(AwsImages.items(image.toByteArray()));
  }
}
