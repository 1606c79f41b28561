package dev.capstan.support.security;

import dev.capstan.api.Access;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import javax.security.auth.callback.Callback;
import javax.security.auth.callback.NameCallback;
import javax.security.auth.callback.PasswordCallback;
import javax.security.auth.callback.UnsupportedCallbackException;
import javax.security.auth.login.LoginContext;
import javax.security.auth.login.LoginException;
import org.jspecify.annotations.Nullable;

/**
 * Checks passwords against the container's users, and answers a wrong guess slowly. Thread-safe.
 */
public final class SignIns {
  private static final int FREE_GUESSES = 3;
  private static final int MAX_DELAYED = 16;
  private static final int MAX_REMEMBERED = 10_000;
  private static final Duration LONGEST_DELAY = Duration.ofSeconds(2);
  private static final Duration MEMORY = Duration.ofMinutes(1);

  /** Why a sign-in is refused. */
  public enum Kind {
    WRONG,
    TOO_MANY,
    NO_ROLE
  }

  /** A sign-in that is refused. */
  public static final class Refused extends RuntimeException {
    private final Kind kind;

    private Refused(Kind kind, String why) {
      super(why);
      this.kind = kind;
    }

    public Kind kind() {
      return kind;
    }

    @Override
    public String getMessage() {
      return String.valueOf(super.getMessage());
    }
  }

  private record Failures(int count, long latest) {
    Duration delay() {
      return count <= FREE_GUESSES
          ? Duration.ZERO
          : Duration.ofMillis(
              Math.min(LONGEST_DELAY.toMillis(), 125L << Math.min(count - FREE_GUESSES, 8)));
    }

    boolean isWithin(Duration time) {
      return System.nanoTime() - latest < time.toNanos();
    }
  }

  private final Access access;
  private final Map<String, Failures> failures = new ConcurrentHashMap<>();
  private final Semaphore delayed = new Semaphore(MAX_DELAYED);

  public SignIns(Access access) {
    this.access = access;
  }

  /**
   * A password can be guessed, so after some failures none is even tried until the delay has
   * passed. A null password is a wrong one.
   */
  public Access.Caller user(String name, @Nullable String password, String address) {
    String key = "user " + address;
    Failures earlier = failures.get(key);
    if (earlier != null && earlier.isWithin(earlier.delay())) {
      throw new Refused(
          Kind.TOO_MANY, "too many sign-ins have failed from this address; wait a moment");
    }
    try {
      LoginContext login =
          new LoginContext(
              "karaf",
              callbacks -> {
                for (Callback each : callbacks) {
                  if (each instanceof NameCallback asked) {
                    asked.setName(name);
                  } else if (each instanceof PasswordCallback asked && password != null) {
                    asked.setPassword(password.toCharArray());
                  } else {
                    throw new UnsupportedCallbackException(each);
                  }
                }
              });
      login.login();
      return JaasUsers.of(login.getSubject())
          .orElseThrow(
              () ->
                  new Refused(
                      Kind.NO_ROLE,
                      "this user has none of the roles viewer, operator and admin; ask an administrator"));
    } catch (LoginException | IllegalArgumentException e) {
      throw failed(key, address, "the user or the password is wrong");
    }
  }

  /** Counts a token that is not valid, and returns when it is time to say so. */
  public Refused wrongToken(String address, String why) {
    return failed("token " + address, address, why);
  }

  private Refused failed(String key, String address, String why) {
    if (failures.size() > MAX_REMEMBERED) {
      failures.values().removeIf(each -> !each.isWithin(LONGEST_DELAY));
    }
    Failures now =
        failures.merge(
            key,
            new Failures(1, System.nanoTime()),
            (old, one) -> old.isWithin(MEMORY) ? new Failures(old.count() + 1, one.latest()) : one);
    if (Integer.bitCount(now.count()) == 1) {
      access.record("unknown", address, "sign-in", "failed, " + now.count() + " time(s) lately");
    }
    if (!delayed.tryAcquire()) {
      return new Refused(Kind.TOO_MANY, "too many sign-ins are failing; wait a moment");
    }
    try {
      while (now.isWithin(now.delay())) {
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(25));
      }
    } finally {
      delayed.release();
    }
    return new Refused(Kind.WRONG, why);
  }
}
