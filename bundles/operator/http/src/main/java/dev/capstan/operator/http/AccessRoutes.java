package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.Access;
import dev.capstan.api.Confinement;
import dev.capstan.api.Keys;
import dev.capstan.api.Role;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The routes for tokens, the audit trail and site keys. */
final class AccessRoutes {
  /** Tokens. */
  public record TokenList(List<Access.Token> items) {}

  /** Lines of the trail. */
  public record Trail(List<Access.Act> items) {}

  /** Site keys. */
  public record KeyList(List<Keys.Key> items) {}

  private AccessRoutes() {}

  static List<Route> all(Access access, Keys keys) {
    return List.of(
        Route.get(
                VIEWER,
                "/caller",
                "Says whose credentials the request has, and their role.",
                Access.Caller.class,
                ApiRequest::caller)
            .confined(ConfinedUse.ALWAYS),
        Route.get(
            ADMINISTRATOR,
            "/tokens",
            "Lists the tokens, without their secrets.",
            TokenList.class,
            call -> new TokenList(access.tokens())),
        Route.post(
                ADMINISTRATOR,
                "/tokens",
                "Issues a token, and shows its secret this once.",
                Access.Issued.class,
                call ->
                    access.issue(
                        new Access.Caller(
                            call.required("name", text -> text),
                            Role.parse(call.text("role", "viewer")),
                            Confinement.parse(
                                call.text("pools", ""),
                                call.text("dsn", ""),
                                call.flag("readOnly")),
                            call.query("peer", text -> text)),
                        call.text("expires", "90d")))
            .query("name", "string", "The token's name, which the audit trail shows.")
            .query(
                "role",
                "string",
                "The token's role: viewer, operator or administrator. The default is viewer.")
            .query(
                "expires", "string", "The time for which the token is valid. The default is 90d.")
            .query("pools", "string", "Confines the token to the volumes of these pools.")
            .query(
                "dsn", "string", "Confines the token to the data sets that match these patterns.")
            .query("readOnly", "boolean", "Confines the token to reading.")
            .query(
                "peer",
                "string",
                "Makes a token for another site, which sends its copies into this backstore."),
        Route.post(
            ADMINISTRATOR,
            "/tokens/{name}/revoke",
            "Revokes a token at once.",
            Access.Token.class,
            call -> access.revoke(call.segment())),
        Route.get(
                ADMINISTRATOR,
                "/trail",
                "Shows the audit trail, which says who did what, the latest first.",
                Trail.class,
                call ->
                    new Trail(
                        access.trail(
                            call.text("before", "").isEmpty()
                                ? Long.MAX_VALUE
                                : call.offset("before"),
                            call.number("limit", 100))))
            .query(
                "before",
                "integer",
                "Goes on after the previous page. Give the last id on that page.")
            .query("limit", "integer", "Lists at most this many. The default is 100."),
        Route.get(
            ADMINISTRATOR,
            "/keys",
            "Lists the site keys.",
            KeyList.class,
            call -> new KeyList(keys.list())),
        Route.post(
                ADMINISTRATOR,
                "/keys/rotate",
                "Makes a new site key current, and wraps every copy's key with it.",
                KeyList.class,
                call -> new KeyList(keys.rotate(call.text("keystore", Keys.USUAL))))
            .query("keystore", "string", "The keystore to use. The default is site."),
        Route.post(
                ADMINISTRATOR,
                "/keys/export",
                "Gives the site keys, for safe keeping away from this machine.",
                InputStream.class,
                call -> export(keys, call))
            .query("keystore", "string", "The keystore to use. The default is site."));
  }

  private static @Nullable Object export(Keys keys, ApiRequest call) {
    keys.export(
        call.text("keystore", Keys.USUAL),
        text -> {
          try {
            call.header("Cache-Control", "no-store");
            call.download("site.keys").write(text.getBytes(UTF_8));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
    return null;
  }
}
