package dev.capstan.tape.volume;

import dev.capstan.api.GenerationId;
import java.util.UUID;

/**
 * The ids of segments. A generation's last segment has the generation's id. The others that it
 * writes are numbered: their ids differ only in the last eight digits, so a run of them is a range.
 */
public final class SegmentIds {
  /** How much of a printed id the segments of one run have in common. */
  public static final int RUN_LENGTH = 28;

  private static final int NUMBERED = 8;
  private static final long NUMBER = 0xFFFF_FFFFL;

  private SegmentIds() {}

  /** With a numbered id for {@code writer}, another of the same run. */
  public static GenerationId numbered(GenerationId writer, long number) {
    UUID id = writer.value();
    return new GenerationId(
        new UUID(
            (id.getMostSignificantBits() & ~0xF000L) | NUMBERED << 12,
            (id.getLeastSignificantBits() & ~NUMBER) | number));
  }

  /** The id of the numbered segment that ends with this piece of a generation. */
  public static GenerationId ofPiece(GenerationIdentity writer, Piece last) {
    return numbered(writer.generation(), PieceFolder.pieceNumber(writer, last.file()));
  }

  /** False for the last segment of a generation. */
  public static boolean isNumbered(GenerationId id) {
    return id.value().version() == NUMBERED;
  }

  public static long number(GenerationId id) {
    return id.value().getLeastSignificantBits() & NUMBER;
  }

  /** The id so many places later in its run. */
  public static GenerationId plus(GenerationId id, long places) {
    return places == 0 ? id : numbered(id, number(id) + places);
  }

  public static String run(GenerationId id) {
    return id.toString().substring(0, RUN_LENGTH);
  }
}
