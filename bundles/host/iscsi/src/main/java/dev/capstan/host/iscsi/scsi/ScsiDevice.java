package dev.capstan.host.iscsi.scsi;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Library;
import dev.capstan.api.TapePosition;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What makes a logical unit a drive or a changer. Its unit makes one call at a time. */
public interface ScsiDevice {
  /** The kinds of device, with their peripheral type and the version code of their standard. */
  enum Type {
    TAPE(0x01, 0x0400),
    CHANGER(0x08, 0x0480);

    final int code;
    final int standard;

    Type(int code, int standard) {
      this.code = code;
      this.standard = standard;
    }
  }

  Type type();

  Library.Nameplate nameplate();

  List<ScsiOperation> operations();

  /** Raises unit attentions for what has changed behind the hosts' backs. */
  void notice();

  /** Why it is not ready; null if it is. */
  @Nullable SenseData readiness();

  /** What to tell the host of the engine's failure. */
  SenseData explain(CapstanException failure, ScsiOperation.Kind kind);

  /** Where the tape is, if that is known without waiting. */
  default @Nullable TapePosition position() {
    return null;
  }

  /** A logical unit reset. */
  default void reset() {}

  /** That session has ended. */
  default void forget(Nexus nexus) {}

  /** Whether {@link #rest} has something to do. Any thread may ask. */
  default boolean needsRest() {
    return false;
  }

  /** No command has come for a while. */
  default void rest() {}
}
