package dev.capstan.host.ftp;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.Access;
import dev.capstan.support.security.SignIns;
import org.jspecify.annotations.Nullable;

/** Who a session is. The password is a token, with any user name, or a user's own. */
final class Login {
  private final Access access;
  private final SignIns signIns;
  private final String address;
  private @Nullable String user;
  private @Nullable String password;

  Login(Access access, SignIns signIns, String address) {
    this.access = access;
    this.signIns = signIns;
    this.address = address;
  }

  /** Null signs out. */
  void begin(@Nullable String name) {
    user = name;
    password = null;
  }

  Access.Caller complete(String secret) {
    if (user == null || isSignedIn()) {
      throw new Refusal(503, "send USER first");
    }
    Access.Caller caller = check(user, secret);
    password = secret;
    return caller;
  }

  boolean isSignedIn() {
    return password != null;
  }

  void require() {
    if (!isSignedIn()) {
      throw new Refusal(530, "sign in first, with USER and PASS");
    }
  }

  /** Asks again, so that a token which is revoked meanwhile stops working. */
  Access.Caller caller() {
    require();
    String secret = requireNonNull(password);
    password = null;
    Access.Caller caller = check(requireNonNull(user), secret);
    password = secret;
    return caller;
  }

  private Access.Caller check(String name, String secret) {
    Access.Caller caller;
    try {
      caller =
          access.authenticate(secret.strip()).orElseGet(() -> signIns.user(name, secret, address));
    } catch (SignIns.Refused e) {
      throw new Refusal(
          530,
          e.kind() == SignIns.Kind.WRONG
              ? "the password is neither a valid token nor this user's own; tape:token-add makes a token, which works with any user name"
              : e.getMessage());
    }
    if (caller.peer() != null) {
      throw new Refusal(530, "a peer's token cannot use FTP");
    }
    return caller;
  }
}
