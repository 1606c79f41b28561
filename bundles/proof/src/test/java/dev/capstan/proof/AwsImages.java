package dev.capstan.proof;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads and writes AWS images from the format's description, with no code of the product's. An
 * empty item is a tape mark.
 */
final class AwsImages {
  private AwsImages() {}

  static List<ByteBuffer> items(byte[] image) {
    List<ByteBuffer> items = new ArrayList<>();
    ByteArrayOutputStream block = new ByteArrayOutputStream();
    for (ByteBuffer in = ByteBuffer.wrap(image).order(ByteOrder.LITTLE_ENDIAN);
        in.hasRemaining(); ) {
      byte[] chunk = new byte[in.getChar()];
      int flags = in.position(in.position() + 2).getShort();
      in.get(chunk);
      block.writeBytes(chunk);
      if ((flags & 0x60) != 0) {
        items.add(ByteBuffer.wrap(block.toByteArray()));
        block.reset();
      }
    }
    assertThat(block.size()).as("the bytes of an unfinished block").isZero();
    return items;
  }

  /** A plain copy, by way of the Zstandard library's own stream reader. */
  static List<ByteBuffer> itemsOfCopy(InputStream file) throws IOException {
    try (InputStream in = new com.github.luben.zstd.ZstdInputStream(file)) {
      return items(in.readAllBytes());
    }
  }

  /** For blocks of up to 65,535 bytes. */
  static byte[] image(List<ByteBuffer> items) {
    ByteBuffer out =
        ByteBuffer.allocate(items.stream().mapToInt(item -> 6 + item.remaining()).sum())
            .order(ByteOrder.LITTLE_ENDIAN);
    int previous = 0;
    for (ByteBuffer item : items) {
      out.putChar((char) item.remaining())
          .putChar((char) previous)
          .putShort((short) (item.hasRemaining() ? 0xA0 : 0x40))
          .put(item.duplicate());
      previous = item.remaining();
    }
    return out.array();
  }
}
