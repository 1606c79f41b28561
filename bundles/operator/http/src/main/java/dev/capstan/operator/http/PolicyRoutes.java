package dev.capstan.operator.http;

import static dev.capstan.operator.http.RouteRole.ADMINISTRATOR;
import static dev.capstan.operator.http.RouteRole.VIEWER;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Placement;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.util.List;
import java.util.stream.Stream;

/**
 * The routes for the site's one policy. Its version is its ETag, so that no edit undoes another
 * unseen.
 */
final class PolicyRoutes {
  private static final String IF_MATCH = "If-Match";

  private PolicyRoutes() {}

  static List<Route> all(Placement placement) {
    return List.of(
        Route.get(
            VIEWER,
            "/policy",
            "Gives the site.yaml that is in force, with its ETag.",
            String.class,
            call -> tagged(placement.policy(), call)),
        Route.put(
                ADMINISTRATOR,
                "/policy",
                "Puts the site.yaml in the body in force on every node, and answers with the new text and its ETag. A policy that is refused gives 400 with its faults, and changes nothing.",
                String.class,
                call -> tagged(replace(placement, call), call))
            .body(String.class, 200)
            .header(
                IF_MATCH,
                "The ETag of the policy that was edited. Without it the answer is 428, and if another policy is in force it is 412."));
  }

  private static String tagged(Placement.PolicyText policy, ApiRequest call) {
    call.header("ETag", '"' + policy.version() + '"');
    call.header("Cache-Control", "no-cache");
    return policy.text();
  }

  private static Placement.PolicyText replace(Placement placement, ApiRequest call) {
    String tags =
        call.requestHeader(IF_MATCH)
            .orElseThrow(
                () ->
                    new HttpRefusal(
                        428,
                        "send the header If-Match, with the ETag that GET /policy gave for the text that you edited"));
    String version = placement.policy().version();
    // A proxy that compresses makes a tag weak, and a shell may have taken its quotes.
    if (Stream.of(tags.split(","))
        .map(tag -> tag.strip().replaceAll("^W/|\"", ""))
        .noneMatch(tag -> tag.equals(version) || tag.equals("*"))) {
      throw stale();
    }
    try {
      return call.readPromptly(() -> placement.replacePolicy(nonEmpty(call.body()), version));
    } catch (CapstanException e) {
      throw e.reason() == CapstanException.Reason.CONFLICT ? stale() : e;
    }
  }

  /** An empty file is a valid policy, but an empty body is a forgotten one. */
  private static InputStream nonEmpty(InputStream body) throws IOException {
    PushbackInputStream whole = new PushbackInputStream(body);
    int first = whole.read();
    if (first < 0) {
      throw ApiRequest.invalid("the body is empty; send the whole site.yaml");
    }
    whole.unread(first);
    return whole;
  }

  private static HttpRefusal stale() {
    return new HttpRefusal(
        412, "the policy has changed since that ETag; get it again, and repeat your edit");
  }
}
