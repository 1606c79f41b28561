package dev.capstan.tape;

import dev.capstan.api.Digest;
import dev.capstan.api.ImageFormat;
import dev.capstan.tape.image.ImageWriter;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSurvey;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** A tape as a plain list, in which an empty array is a tape mark. */
public final class RecordedTape implements TapeSink {
  public final List<byte[]> items = new ArrayList<>();

  public static RecordedTape of(byte[]... items) {
    RecordedTape recording = new RecordedTape();
    recording.items.addAll(List.of(items));
    return recording;
  }

  public static RecordedTape read(byte[] image) throws IOException {
    RecordedTape recording = new RecordedTape();
    Images.open(new ByteArrayInputStream(image)).copyTo(recording);
    return recording;
  }

  @Override
  public void block(ByteBuffer block) {
    byte[] copy = new byte[block.remaining()];
    block.get(copy);
    items.add(copy);
  }

  @Override
  public void mark() {
    items.add(new byte[0]);
  }

  public <T extends TapeSink> T play(T sink) throws IOException {
    for (byte[] item : items) {
      if (item.length == 0) {
        sink.mark();
      } else {
        sink.block(ByteBuffer.wrap(item));
      }
    }
    return sink;
  }

  public byte[] as(ImageFormat format) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    play(new ImageWriter(format, out)).finish();
    return out.toByteArray();
  }

  public Digest digest() throws IOException {
    return play(new TapeSurvey()).digest();
  }
}
