package dev.capstan.operator.http;

/** A refusal that is HTTP's own, and so has a status and no reason. */
final class HttpRefusal extends RuntimeException {
  private final int status;

  HttpRefusal(int status, String why) {
    super(why);
    this.status = status;
  }

  Problems.Problem problem() {
    return Problems.of(status, String.valueOf(getMessage()));
  }
}
