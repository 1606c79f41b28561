package dev.capstan.engine.drive;

import dev.capstan.api.DriveModel;
import dev.capstan.api.Volser;
import org.jspecify.annotations.Nullable;

/** The messages of a 3480's display: an action, six characters, and a label type or protection. */
final class DriveDisplay {
  static final String EMPTY = "*";
  static final String NOT_READY = " NT RDY";
  static final String END_OF_TAPE = " E.O.T.";
  static final String REWINDING = "REWINDNG";
  static final String UNLOADING = "UNLOADNG";
  static final String LOCATING = "LOCATING";
  static final String ERASING = "ERASING";

  private DriveDisplay() {}

  /** The label type of a volume that is yet to be mounted is not known. */
  static String mount(@Nullable Volser volser) {
    return volser == null ? "MSCRTCHS" : String.format("M%-6s?", volser);
  }

  static String keep(Volser volser) {
    return "K" + volser;
  }

  static String of(Mount mount, boolean inUse) {
    char protection = mount.drive().writeProtected() ? 'F' : 'U';
    if (mount.waiting().reason() != null) {
      return NOT_READY + protection;
    } else if (mount.drive().earlyWarning()) {
      return END_OF_TAPE;
    }
    return inUse
        ? String.format(" %-6s%c", mount.volser(), mount.labelType())
        : " READY " + protection;
  }

  static @Nullable String on(DriveModel model, String message) {
    return model == DriveModel.IBM_3480 || model == DriveModel.IBM_3490E
        ? String.format("%-8s", message)
        : null;
  }
}
