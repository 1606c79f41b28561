package dev.capstan.support.text;

import dev.capstan.api.Volser;
import java.util.Optional;

/** What the name of an image's file says. */
public final class ImageNames {
  private ImageNames() {}

  /** The part before the first dot, if that is a volser. */
  public static Optional<Volser> volserOf(String file) {
    return Optional.of(file.split("\\.", -1)[0]).filter(Volser::isValid).map(Volser::new);
  }
}
