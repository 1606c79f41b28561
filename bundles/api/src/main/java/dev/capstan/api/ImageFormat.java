package dev.capstan.api;

import java.util.Locale;
import org.osgi.annotation.versioning.ProviderType;

/** A container in which a volume can be exported. */
@ProviderType
public enum ImageFormat {
  AWS,
  HET,
  SIMH,
  /** AWS, filled with X'20' to a whole number of 80-byte records, as VTT2TAPE reads it. */
  FOLDED;

  /** What the name of such a file ends in, after a dot. */
  public String ending() {
    return switch (this) {
      case AWS -> "aws";
      case HET -> "het";
      case SIMH -> "tap";
      case FOLDED -> "fb80";
    };
  }

  public static ImageFormat parse(String text) {
    for (ImageFormat format : values()) {
      if (format.name().equalsIgnoreCase(text)) {
        return format;
      }
    }
    throw new CapstanException(
        CapstanException.Reason.INVALID,
        "'" + text + "' is not a format that can be written: use aws, het, simh or folded");
  }

  /** The format that a file's ending asks for: .aws, .het, .tap, .simh or .fb80. */
  public static ImageFormat forFileName(String name) {
    String ending = name.substring(name.lastIndexOf('.') + 1).toLowerCase(Locale.ROOT);
    return switch (ending) {
      case "aws", "het", "simh" -> parse(ending);
      case "tap" -> SIMH;
      case "fb80" -> FOLDED;
      default ->
          throw new CapstanException(
              CapstanException.Reason.INVALID,
              "cannot tell a format from the name '"
                  + name
                  + "': end it in .aws, .het, .tap or .fb80, or give --format");
    };
  }
}
