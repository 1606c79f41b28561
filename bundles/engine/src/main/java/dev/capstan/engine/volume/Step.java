package dev.capstan.engine.volume;

import dev.capstan.api.CapstanException;
import java.util.Locale;
import java.util.Set;

/** One line in the table of a life cycle: a step, and the states from which it may be taken. */
public interface Step<S extends Enum<S>> {
  Set<S> from();

  S to();

  /** Refuses it for something in any other state. The transaction then changes nothing. */
  default void check(S state, String subject) {
    if (!from().contains(state)) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          "%s is %s, so the step '%s' is refused, and nothing was changed; look at it with tape:volume-explain"
              .formatted(
                  subject,
                  state.name().toLowerCase(Locale.ROOT),
                  toString().toLowerCase(Locale.ROOT).replace('_', ' ')));
    }
  }
}
