package dev.capstan.engine.event;

import dev.capstan.api.Event;
import dev.capstan.api.Volser;
import org.jspecify.annotations.Nullable;

/** An {@link Event} before it is given its time. */
public record PendingEvent(
    Event.Kind kind,
    @Nullable Volser volser,
    @Nullable String subject,
    long bytes,
    long millis,
    @Nullable String detail) {
  public static PendingEvent of(Event.Kind kind, Volser volser, long bytes) {
    return new PendingEvent(kind, volser, null, bytes, 0, null);
  }

  public static PendingEvent about(
      Event.Kind kind, @Nullable String subject, @Nullable String detail) {
    return new PendingEvent(kind, null, subject, 0, 0, detail);
  }
}
