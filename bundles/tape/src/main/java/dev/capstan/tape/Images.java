package dev.capstan.tape;

import dev.capstan.api.CapstanException;
import dev.capstan.tape.cipher.Envelope;
import dev.capstan.tape.image.BlockMemory;
import dev.capstan.tape.image.DamagedImageException;
import dev.capstan.tape.image.ImageReader;
import dev.capstan.tape.image.ImageSniffer;
import dev.capstan.tape.image.TapeSink;
import dev.capstan.tape.volume.SegmentFiles;
import dev.capstan.tape.volume.VolumeImageReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import org.jspecify.annotations.Nullable;

/** Opens a tape image of any container, told by its content and never by its name. */
public final class Images {
  private Images() {}

  /** The caller keeps {@code in}, and closes it. */
  public static ImageReader open(InputStream in) throws IOException {
    return open(in, BlockMemory.UNCOUNTED);
  }

  /** Likewise, within a budget. */
  public static ImageReader open(InputStream in, BlockMemory memory) throws IOException {
    return open(in, memory, null);
  }

  /**
   * Likewise, where {@code in} may be a segment, and {@code others} has those before it. The caller
   * closes both.
   */
  public static ImageReader open(InputStream in, BlockMemory memory, @Nullable SegmentFiles others)
      throws IOException {
    byte[] sample = in.readNBytes(ImageSniffer.SAMPLE);
    if (Envelope.recognises(sample)) {
      throw new CapstanException(
          CapstanException.Reason.BAD_IMAGE,
          "this is an encrypted copy; open it with 'capstan image convert --keys FILE'");
    }
    // SequenceInputStream would close the caller's stream at its end.
    PushbackInputStream whole = new PushbackInputStream(in, Math.max(sample.length, 1));
    whole.unread(sample);
    return VolumeImageReader.recognises(sample)
        ? new VolumeImageReader(whole, memory, others)
        : ImageSniffer.open(sample, whole, memory);
  }

  /**
   * Reads an image that we made and another program wrote on, in which nothing may follow the tape.
   */
  public static void copyExactly(InputStream in, TapeSink sink) throws IOException {
    ImageReader reader = open(in);
    reader.copyTo(sink);
    reader.checkNoTail();
  }

  /**
   * Says what is wrong, and how much of the image lies beyond.
   *
   * @param size the size of the whole image, or -1 if it is not known
   */
  public static String describe(DamagedImageException damage, long size) {
    String rest =
        damage.isInImage() && size > damage.offset()
            ? "; " + (size - damage.offset()) + " bytes from there on cannot be read"
            : "";
    return "the image is " + damage.getMessage() + rest;
  }
}
