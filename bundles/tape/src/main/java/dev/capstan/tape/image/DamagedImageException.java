package dev.capstan.tape.image;

import java.io.IOException;

/** An image cannot be read past {@link #offset}. All that it gave before is good. */
public final class DamagedImageException extends IOException {
  private final long offset;
  private final String problem;
  private final boolean inImage;

  public DamagedImageException(long offset, String problem) {
    this("damaged at offset " + offset, offset, problem, true);
  }

  private DamagedImageException(String what, long offset, String problem, boolean inImage) {
    super(what + ": " + problem);
    this.offset = offset;
    this.problem = problem;
    this.inImage = inImage;
  }

  /** For a tape of several files. The problem names the segment, and the offset is in its file. */
  public static DamagedImageException inSegment(long offset, String problem) {
    return new DamagedImageException("damaged", offset, problem, false);
  }

  /** Whether the offset is one in the file that was opened. */
  public boolean isInImage() {
    return inImage;
  }

  public long offset() {
    return offset;
  }

  public String problem() {
    return problem;
  }
}
