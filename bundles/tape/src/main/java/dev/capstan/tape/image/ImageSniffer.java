package dev.capstan.tape.image;

import dev.capstan.tape.dataset.MemberReader;
import dev.capstan.tape.image.UnframingStream.Framing;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Tells the containers apart, and finds one inside the headers of a transfer. None has a signature,
 * so the one that reads furthest wins.
 */
public final class ImageSniffer {
  /** Has room for any first item that could be taken for another container's. */
  public static final int SAMPLE = 256 << 10;

  private static final int ENOUGH_ITEMS = 50;

  private ImageSniffer() {}

  /** How far one reader came. */
  private record Trial(
      Function<InputStream, ImageReader> reader, long offset, int items, long blocks) {}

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
    Trial best = new Trial(readers.get(0), -1, 0, 0);
    for (Function<InputStream, ImageReader> reader : readers) {
      Trial trial = attempt(reader, sample);
      if (trial.offset() != best.offset()
          ? trial.offset() > best.offset()
          : trial.items() > best.items()) {
        best = trial;
      }
    }
    if (best.offset() < sample.length || best.items() == 0) {
      for (Function<InputStream, ImageReader> reader : framed(readers)) {
        Trial trial = attempt(reader, sample);
        // Zeros read as tape marks behind any header, so only blocks count.
        best = trial.blocks() > best.blocks() ? trial : best;
      }
    }
    if (best.items() == 0 && otherFile(sample).isEmpty() && TpcReader.recognises(sample)) {
      return new TpcReader(image, memory);
    }
    if (best.offset() == 0 && sample.length > 0) {
      throw new DamagedImageException(0, explain(sample, readers));
    }
    return best.reader().apply(image);
  }

  /** Each reader behind block-mode headers, behind RDWs, and behind block descriptors and RDWs. */
  private static List<Function<InputStream, ImageReader>> framed(
      List<Function<InputStream, ImageReader>> readers) {
    return readers.stream()
        .flatMap(
            reader ->
                Stream.of(
                    behind(Framing.BLOCK_MODE, reader),
                    behind(Framing.RDW, reader),
                    behind(Framing.RDW, behind(Framing.RDW, reader))))
        .toList();
  }

  private static Function<InputStream, ImageReader> behind(
      Framing framing, Function<InputStream, ImageReader> reader) {
    return in -> {
      UnframingStream stream = new UnframingStream(in, framing);
      return stream.around(reader.apply(stream));
    };
  }

  private static Trial attempt(Function<InputStream, ImageReader> opener, byte[] sample)
      throws IOException {
    Sample in = new Sample(sample);
    ImageReader reader = opener.apply(in);
    TapeSurvey sink = new TapeSurvey();
    int items = 0;
    try {
      while (items < ENOUGH_ITEMS && reader.next(sink)) {
        items++;
      }
    } catch (DamagedImageException e) {
      if (!in.exhausted || sample.length < SAMPLE) {
        // Text can pass for SIMH's private markers, which are no items.
        return new Trial(opener, items == 0 ? 0 : e.offset(), items, sink.end().dataBlocks());
      }
    }
    return new Trial(opener, sample.length, items, sink.end().dataBlocks());
  }

  /** What to do with a file that has the signature of something else. */
  private static Optional<String> otherFile(byte[] sample) {
    String start = HexFormat.of().formatHex(sample, 0, Math.min(sample.length, 4));
    if (MemberReader.isXmit(sample)) {
      return Optional.of(
          "this is an XMIT file, and no tape image; 'capstan image members' lists what it holds");
    }
    return Stream.of("1f8b08:gzip", "504b0304:zip", "425a68:bzip2", "fd377a58:xz", "28b52ffd:zstd")
        .map(packed -> packed.split(":", 2))
        .filter(packed -> start.startsWith(packed[0]))
        .findFirst()
        .map(packed -> "this is a " + packed[1] + " file; unpack the tape image from it first");
  }

  /** Says why not even the first item can be read. */
  private static String explain(byte[] sample, List<Function<InputStream, ImageReader>> readers)
      throws IOException {
    Optional<String> other = otherFile(sample);
    if (other.isPresent()) {
      return other.get();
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
