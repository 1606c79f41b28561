package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.api.ImageFormat;
import dev.capstan.api.Progress;
import dev.capstan.api.Volser;
import dev.capstan.engine.Engine;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;

/** Every content that a volume was given. No two have the same size, so the size names each. */
final class Versions {
  /** The version of a scratch volume. */
  static final int BLANK = 0;

  private final Map<Integer, List<ByteBuffer>> blocks = new HashMap<>(Map.of(BLANK, List.of()));

  /** A new version, which is {@code parent} and one more block. */
  synchronized int extend(int parent) {
    int version = 8 * blocks.size();
    byte[] block = new byte[version - parent];
    new Random(version).nextBytes(block);
    blocks.put(
        version,
        Stream.concat(blocksOf(parent).stream(), Stream.of(ByteBuffer.wrap(block))).toList());
    return version;
  }

  synchronized List<ByteBuffer> blocksOf(int version) {
    assertThat(blocks.keySet()).as("the sizes that were written").contains(version);
    return blocks.get(version);
  }

  /** Fails unless these very blocks were once written. */
  int identify(List<ByteBuffer> found) {
    int version = found.stream().mapToInt(ByteBuffer::remaining).sum();
    assertThat(found.equals(blocksOf(version))).as("v%d has its own bytes", version).isTrue();
    return version;
  }

  int export(Engine engine, Volser volser) {
    ByteArrayOutputStream image = new ByteArrayOutputStream();
    engine.volumes().export(volser, ImageFormat.AWS, image, Progress.NONE);
    return identify(AwsImages.items(image.toByteArray()));
  }
}
