package dev.capstan.tape.image;

import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** Reads one container from a stream, in bounded memory. */
public interface ImageReader extends TapeSource {
  /** The container's name, such as {@code aws}. Certain only once the image is read. */
  String container();

  /** What was odd about the container so far. */
  List<String> warnings();

  /** Those of the warnings that say that the tape's data may be wrong. */
  default ReadErrors readErrors() {
    return ReadErrors.NONE;
  }

  /** Fails, once the image has been read, if bytes after its tape were passed over. */
  default void checkNoTail() throws DamagedImageException {}

  /** Checks the whole tape, once it has been read, against a digest that the container has. */
  default void checkDigest(TapeSurvey whole) throws DamagedImageException {}

  /** Why it has only the start of its tape, and what to do, if the container says so. */
  default Optional<String> cut() throws IOException {
    return Optional.empty();
  }
}
