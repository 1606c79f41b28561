package dev.capstan.engine.inventory;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Volser;
import dev.capstan.engine.task.Waiting;
import dev.capstan.tape.Images;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.ReadErrors;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.image.TapeSurvey;
import dev.capstan.tape.volume.SegmentFiles;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An image on its way in. Its first item is read early, because a label there names the volume. */
final class IncomingImage {
  /** How far to read past damage, only to say how much follows it. */
  private static final int MEASURE_LIMIT = 64 << 20;

  private final CountingStream image;
  private final TapeSurvey survey = new TapeSurvey();
  private @Nullable ImageReader reader;
  private @Nullable ByteBuffer firstBlock;
  private @Nullable String salvaged;

  IncomingImage(InputStream image) {
    this.image = new CountingStream(image);
  }

  void open(BlockMemory memory, @Nullable SegmentFiles earlier) throws IOException {
    reader = Images.open(image, memory, earlier);
    reader.next(
        new TapeSink() {
          @Override
          public void block(ByteBuffer block) {
            firstBlock = ByteBuffer.allocate(block.remaining()).put(block.duplicate()).flip();
            survey.block(block);
          }

          @Override
          public void mark() {
            survey.mark();
          }
        });
  }

  boolean hasItems() {
    return survey.end().block() > 0;
  }

  TapeSurvey survey() {
    return survey;
  }

  ReadErrors readErrors() {
    return requireNonNull(reader).readErrors();
  }

  Optional<Volser> labelVolser() {
    return Optional.ofNullable(survey.volser()).filter(Volser::isValid).map(Volser::new);
  }

  void copyTo(TapeSink volume, boolean salvage, Waiting waiting) throws IOException {
    if (!hasItems()) {
      return;
    }
    if (firstBlock == null) {
      volume.mark();
    } else {
      volume.block(firstBlock);
    }
    TapeSink both = volume.and(survey);
    try {
      while (requireNonNull(reader).next(both)) {
        waiting.check();
      }
    } catch (DamagedImageException e) {
      if (!salvage) {
        throw e;
      }
      salvaged =
          "salvaged: "
              + describe(e)
              + ". Only the "
              + survey.end().dataBlocks()
              + " block(s) and "
              + survey.end().file()
              + " tape mark(s) before it are kept";
    }
  }

  String describe(DamagedImageException damage) {
    return Images.describe(damage, image.sizeIfNear());
  }

  List<String> warnings(Volser volser) {
    List<String> warnings = new ArrayList<>();
    if (salvaged != null) {
      warnings.add(salvaged);
    }
    warnings.addAll(requireNonNull(reader).warnings());
    warnings.addAll(survey.warnings());
    if (survey.volser() != null && !volser.value().equalsIgnoreCase(survey.volser())) {
      warnings.add(
          "the tape's label says '"
              + survey.volser()
              + "', not "
              + volser
              + "; it is kept as it is");
    }
    return warnings;
  }

  private static final class CountingStream extends FilterInputStream {
    private long count;

    CountingStream(InputStream in) {
      super(in);
    }

    @Override
    public int read(byte[] into, int at, int length) throws IOException {
      int got = in.read(into, at, length);
      count += Math.max(got, 0);
      return got;
    }

    /** The stream's size, or -1 if its end is far or cannot be reached. */
    long sizeIfNear() {
      byte[] ignored = new byte[1 << 16];
      try {
        for (long limit = count + MEASURE_LIMIT; count < limit; ) {
          if (read(ignored, 0, ignored.length) < 0) {
            return count;
          }
        }
        return -1;
      } catch (IOException e) {
        return -1;
      }
    }
  }
}
