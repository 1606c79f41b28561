package dev.capstan.engine.changer;

/** What is known of a mounted tape. It is forgotten when the device is closed. */
public final class TapeState {
  /** Whether its label has been checked. */
  public volatile boolean isChecked;

  /** The tape file within which the head stands; negative if that is not known. */
  public int file = -1;

  /** The block at which the last write ended, if the tape has not moved since; otherwise -1. */
  public long appendAt = -1;
}
