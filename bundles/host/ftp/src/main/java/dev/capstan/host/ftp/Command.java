package dev.capstan.host.ftp;

import java.util.Locale;

/**
 * One line of the control connection.
 *
 * @param verb in upper case; empty for a line that is too long
 */
record Command(String verb, String argument) {
  static final Command TOO_LONG = new Command("", "");

  /** The argument, which the command must have. */
  String required() {
    if (argument.isBlank()) {
      throw new Refusal(501, verb + " needs an argument");
    }
    return argument.strip();
  }

  /** The same, for an argument that is a code. */
  String code() {
    return required().toUpperCase(Locale.ROOT).replaceAll("\\s+", " ");
  }
}
