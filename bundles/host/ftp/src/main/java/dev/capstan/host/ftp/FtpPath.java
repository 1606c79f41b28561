package dev.capstan.host.ftp;

import dev.capstan.api.VolumeName;
import java.util.Locale;

/**
 * What a path names.
 *
 * @param prefix among data sets, the qualifiers that stand for a folder, with their last dot
 * @param name empty for the folder itself
 */
record FtpPath(Area area, String prefix, String name) {
  static final FtpPath ROOT = new FtpPath(Area.DATA_SETS, "", "");

  /** The three kinds of thing that are served. */
  enum Area {
    DATA_SETS,
    VOLUMES,
    TMS
  }

  /** From this folder. A name in quotes is whole, as on z/OS. */
  FtpPath resolve(String path) {
    String text = path.strip().replaceFirst("^'(.*/.*)'$", "$1");
    FtpPath at = text.startsWith("/") ? ROOT : this;
    for (String part : text.split("/", -1)) {
      if (part.equals("..")) {
        at = ROOT;
      } else if (!part.isEmpty() && !part.equals(".")) {
        if (!at.isFolder()) {
          throw noFolder(at.name);
        }
        at = at.enter(part);
      }
    }
    return at;
  }

  private FtpPath enter(String part) {
    if (part.matches("'.+'")) {
      return ROOT.qualified(part.substring(1, part.length() - 1));
    }
    if (part.equalsIgnoreCase("volumes") || part.equalsIgnoreCase("tms")) {
      return new FtpPath(Area.valueOf(part.toUpperCase(Locale.ROOT)), "", "");
    }
    return area == Area.DATA_SETS ? qualified(part) : new FtpPath(area, "", part);
  }

  private FtpPath qualified(String part) {
    String upper = part.toUpperCase(Locale.ROOT);
    if (!upper.endsWith(".")) {
      return new FtpPath(area, prefix, upper);
    }
    return new FtpPath(area, new VolumeName(prefix + upper, 1).dsn(), "");
  }

  /**
   * For CWD. Qualifiers count as a folder only in quotes or with a last dot, so that a mistyped
   * {@code tms} cannot turn a feed into a data set.
   */
  FtpPath changeTo(String path) {
    FtpPath to = resolve(path.strip().replaceFirst("^'([^/]*[^./])'$", "'$1.'"));
    if (!to.isFolder()) {
      throw noFolder(to.name);
    }
    return to;
  }

  private static Refusal noFolder(String name) {
    return new Refusal(
        550,
        "there is no folder "
            + name
            + "; the folders are volumes, tms, and qualifiers that end in a dot, such as PROD.");
  }

  boolean isFolder() {
    return name.isEmpty();
  }

  FtpPath folder() {
    return new FtpPath(area, prefix, "");
  }

  String dsn() {
    return prefix + name;
  }

  @Override
  public String toString() {
    String folder = area == Area.DATA_SETS ? prefix : area.name().toLowerCase(Locale.ROOT);
    return "/" + folder + (folder.isEmpty() || isFolder() ? "" : "/") + name;
  }
}
