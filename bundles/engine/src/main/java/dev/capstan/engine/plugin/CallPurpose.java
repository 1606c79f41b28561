package dev.capstan.engine.plugin;

import java.util.Locale;

/** What a plug-in is called for. Each has its own quarantine, so faulty writes stop no recall. */
public enum CallPurpose {
  ANSWERING,
  STORING,
  READING,
  LISTING,
  DELETING,
  FETCHING,
  SENDING,
  REPORTING,
  TESTING,
  JOURNALING,
  RECEIVING,
  LOCKING,
  CLAIMING,
  PROBING,
  MOVING;

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
