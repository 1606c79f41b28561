package dev.capstan.host.ftp;

import dev.capstan.api.CapstanException;

/** Ends a command with a reply that says why. */
final class Refusal extends RuntimeException {
  private final int code;

  Refusal(int code, String why) {
    super(CapstanException.shortened(why));
    this.code = code;
  }

  Reply reply() {
    return new Reply(code, String.valueOf(getMessage()));
  }
}
