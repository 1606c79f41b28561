package dev.capstan.operator.http;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.api.Role;
import org.jspecify.annotations.Nullable;

/** Who may use a route: one of the site's roles and those above it, or another site alone. */
enum RouteRole {
  VIEWER(Role.VIEWER),
  OPERATOR(Role.OPERATOR),
  ADMINISTRATOR(Role.ADMINISTRATOR),
  PEER(null);

  private final @Nullable Role least;

  RouteRole(@Nullable Role least) {
    this.least = least;
  }

  /** {@code request} names the route in a refusal. */
  void check(Access.Caller caller, String request) {
    if ((least == null) != (caller.peer() != null)) {
      throw new CapstanException(
          CapstanException.Reason.FORBIDDEN,
          "only a peer's token uses the routes under /peer/, and it uses no others");
    }
    if (least != null) {
      caller.require(least, request);
    }
  }
}
