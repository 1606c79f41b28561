package dev.capstan.itests;

import static dev.capstan.itests.ReferencePage.code;
import static dev.capstan.itests.ReferencePage.sentences;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Writes {@code routes.md} from a site's {@code openapi.json}, which the site makes from its
 * routes.
 */
final class RouteReference {
  private RouteReference() {}

  static ReferencePage of(JsonNode openApi) {
    ReferencePage page =
        new ReferencePage(
            "HTTP routes",
            """
        This page describes every route under `/api/v1`. [The HTTP API](http-api.md) explains how to sign in, how data
        is streamed, and what the errors mean. `/api/v1/openapi.json` has the fields of every answer.

        The role of a route is the least [role](security.md) that may use it. A token that is confined to some pools or
        data sets may use only the routes that say so, and only for its own volumes. A word in braces in a path stands
        for a value, such as a volser. Parameters go in the query string, and one that the route does not have is refused.
        """);
    SortedMap<String, JsonNode> paths = new TreeMap<>();
    openApi.get("paths").properties().forEach(path -> paths.put(path.getKey(), path.getValue()));
    paths.forEach(
        (path, methods) ->
            methods
                .properties()
                .forEach(
                    method ->
                        describe(
                            method.getKey().toUpperCase(Locale.ROOT) + " " + path,
                            method.getValue(),
                            page)));
    return page;
  }

  private static void describe(String name, JsonNode route, ReferencePage page) {
    String role = route.get("x-role").asText();
    Map.Entry<String, JsonNode> success = route.get("responses").properties().iterator().next();
    page.block("## " + name)
        .block(sentences(name, route.get("summary").asText()))
        .block(
            (role.equals("peer")
                    ? "Only a peer's token may use it."
                    : "It needs the role " + role + ".")
                + (route.get("x-confined").asBoolean() ? " A confined token may use it." : "")
                + (route.has("requestBody")
                    ? " The body is " + content(route.get("requestBody")) + "."
                    : "")
                + " It answers "
                + success.getKey()
                + " with "
                + content(success.getValue())
                + ".")
        .table(
            List.of("Parameter", "Type", "Meaning"),
            route
                .get("parameters")
                .valueStream()
                .filter(each -> !each.get("in").asText().equals("path"))
                .map(
                    each ->
                        List.of(
                            code(each.get("name").asText()),
                            each.get("in").asText().equals("header")
                                ? "header"
                                : each.at("/schema/type").asText(),
                            sentences(
                                name + " " + each.get("name"), each.get("description").asText())))
                .toList());
  }

  private static String content(JsonNode message) {
    return switch (message.get("content").fieldNames().next()) {
      case "application/json" -> "JSON";
      case "text/plain" -> "text";
      default -> "a stream of bytes";
    };
  }
}
