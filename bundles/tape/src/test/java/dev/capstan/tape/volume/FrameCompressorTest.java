package dev.capstan.tape.volume;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.luben.zstd.Zstd;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FrameCompressorTest {
  private static final int FRAME = 1 << 20;

  @Test
  void itStepsAsideForNoiseAndComesBackForText() {
    byte[] noise = new byte[FRAME];
    new Random(1).nextBytes(noise);
    // Only a look at the whole frame would find these zeros.
    byte[] nearlyNoise = noise.clone();
    Arrays.fill(nearlyNoise, 10_000, 200_000, (byte) 0);
    try (Frames frames = new Frames()) {
      FrameCompressor compressor = new FrameCompressor(frames, Compression.ZSTD);
      assertThat(
              Stream.of(nearlyNoise, noise, nearlyNoise, new byte[FRAME], nearlyNoise)
                  .map(
                      plain -> {
                        ByteBuffer out = frames.take(FRAME);
                        compressor.encode(frames.take(FRAME).put(plain).flip(), out);
                        assertThat(Zstd.decompress(out.flip().duplicate(), FRAME))
                            .isEqualTo(ByteBuffer.wrap(plain));
                        return out.remaining() < FRAME;
                      }))
          .containsExactly(true, false, false, true, true);
    }
  }
}
