package dev.capstan.tape.image;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;

/**
 * Tells AWS, SIMH and FakeTape apart. None has a signature, so the one that reads furthest wins.
 */
public final class ImageSniffer {
  /** Has room for any first item that could be taken for another container's. */
  public static final int SAMPLE = 256 << 10;

  private static final int ENOUGH_ITEMS = 50;

  private ImageSniffer() {}

  /** How far one reader came. */
  private record TrialResult(long offset, int items) {
    boolean beats(TrialResult other) {
      return offset != other.offset ? offset > other.offset : items > other.items;
    }
  }

  /**
   * Opens {@code image}, whose first {@link #SAMPLE} bytes, or all if fewer, are {@code sample}.
   */
  public static ImageReader open(byte[] sample, InputStream image, BlockMemory memory)
      throws IOException {
    List<Function<InputStream, ImageReader>> readers =
        List.of(
            in -> new AwsReader(in, memory),
            in -> new SimhReader(in, memory),
            in -> new FakeTapeReader(in, memory));
    Function<InputStream, ImageReader> best = readers.get(0);
    TrialResult furthest = new TrialResult(-1, 0);
    for (Function<InputStream, ImageReader> reader : readers) {
      TrialResult reach = reach(reader, sample);
      if (reach.beats(furthest)) {
        furthest = reach;
        best = reader;
      }
    }
    if (furthest.offset() == 0 && sample.length > 0) {
      throw new DamagedImageException(0, explain(sample, readers));
    }
    return best.apply(image);
  }

  private static TrialResult reach(Function<InputStream, ImageReader> opener, byte[] sample)
      throws IOException {
    Sample in = new Sample(sample);
    ImageReader reader = opener.apply(in);
    TapeSink sink = new TapeSurvey();
    int items = 0;
    try {
      while (items < ENOUGH_ITEMS && reader.next(sink)) {
        items++;
      }
    } catch (DamagedImageException e) {
      if (!in.exhausted || sample.length < SAMPLE) {
        return new TrialResult(e.offset(), items);
      }
    }
    return new TrialResult(sample.length, items);
  }

  /** Says why not even the first item can be read. */
  private static String explain(byte[] sample, List<Function<InputStream, ImageReader>> readers)
      throws IOException {
    String start = HexFormat.of().formatHex(sample, 0, Math.min(sample.length, 4));
    for (String packed :
        List.of("1f8b08:gzip", "504b0304:zip", "425a68:bzip2", "fd377a58:xz", "28b52ffd:zstd")) {
      int colon = packed.indexOf(':');
      if (start.startsWith(packed.substring(0, colon))) {
        return "this is a "
            + packed.substring(colon + 1)
            + " file; unpack the tape image from it first";
      }
    }
    List<String> objections = new ArrayList<>();
    for (Function<InputStream, ImageReader> opener : readers) {
      ImageReader reader = opener.apply(new ByteArrayInputStream(sample));
      try {
        reader.next(new TapeSurvey());
      } catch (DamagedImageException e) {
        objections.add("as " + reader.container() + ", " + e.problem());
      }
    }
    return "not a tape image, or its first block is damaged: " + String.join("; ", objections);
  }

  /** Notes whether a reader wanted more than the sample has. */
  private static final class Sample extends ByteArrayInputStream {
    private boolean exhausted;

    Sample(byte[] bytes) {
      super(bytes);
    }

    @Override
    public synchronized int read(byte[] into, int offset, int length) {
      exhausted |= available() == 0;
      return super.read(into, offset, length);
    }
  }
}
