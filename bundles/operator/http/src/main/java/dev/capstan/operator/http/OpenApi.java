package dev.capstan.operator.http;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.support.text.Json;
import java.io.InputStream;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** Describes the routes as OpenAPI 3.1, from the same table and records that serve them. */
final class OpenApi {
  private final ObjectNode document = Json.MAPPER.createObjectNode();
  private final ObjectNode schemas;

  private OpenApi() {
    document.put("openapi", "3.1.0").putObject("info").put("title", "Capstan").put("version", "1");
    document.putArray("servers").addObject().put("url", ApiServlet.ROOT);
    document.putArray("security").addObject().putArray("token");
    ObjectNode components = document.putObject("components");
    components
        .putObject("securitySchemes")
        .putObject("token")
        .put("type", "http")
        .put("scheme", "bearer");
    schemas = components.putObject("schemas");
  }

  static JsonNode describe(List<Route> routes) {
    OpenApi api = new OpenApi();
    routes.forEach(api::add);
    return api.document;
  }

  private void add(Route route) {
    ObjectNode operation =
        document
            .withObjectProperty("paths")
            .withObjectProperty(route.path())
            .putObject(route.method().toLowerCase(Locale.ROOT))
            .put("summary", route.summary())
            .put("x-role", route.role().name().toLowerCase(Locale.ROOT))
            .put("x-confined", route.confinedUse() != ConfinedUse.NEVER);
    ArrayNode parameters = operation.putArray("parameters");
    Pattern.compile("\\{(\\w+)}")
        .matcher(route.path())
        .results()
        .forEach(
            variable ->
                parameters
                    .addObject()
                    .put("name", variable.group(1))
                    .put("in", "path")
                    .put("required", true)
                    .putObject("schema")
                    .put("type", "string"));
    route.query().forEach(each -> parameter(parameters.addObject(), each, "query"));
    route
        .headers()
        .forEach(each -> parameter(parameters.addObject().put("required", true), each, "header"));
    if (route.body() != null) {
      content(operation.putObject("requestBody").put("required", true), route.body());
    }
    ObjectNode responses = operation.putObject("responses");
    content(
        responses.putObject(Integer.toString(route.status())).put("description", "Done"),
        route.answer());
    content(
        responses.putObject("default").put("description", "Refused or failed"),
        Problems.Problem.class);
  }

  private static void parameter(ObjectNode entry, Route.Parameter parameter, String in) {
    entry
        .put("name", parameter.name())
        .put("in", in)
        .put("description", parameter.description())
        .putObject("schema")
        .put("type", parameter.type());
  }

  private void content(ObjectNode parent, Class<?> type) {
    ObjectNode content = parent.putObject("content");
    if (type == InputStream.class) {
      content.putObject("application/octet-stream");
    } else if (type == String.class) {
      content.putObject("text/plain").set("schema", schema(type));
    } else {
      content
          .putObject(
              type == Problems.Problem.class ? "application/problem+json" : "application/json")
          .set("schema", schema(type));
    }
  }

  private ObjectNode schema(Type type) {
    ObjectNode schema = Json.MAPPER.createObjectNode();
    if (type instanceof ParameterizedType list) {
      return schema.put("type", "array").set("items", schema(list.getActualTypeArguments()[0]));
    }
    Class<?> plain = (Class<?>) type;
    if (plain.isEnum()) {
      schema.set("enum", Json.MAPPER.valueToTree(plain.getEnumConstants()));
    } else if (plain.isRecord() && !Json.PRINTED.contains(plain)) {
      return schema.put("$ref", "#/components/schemas/" + define(plain));
    }
    return schema.put(
        "type",
        switch (plain.getSimpleName()) {
          case "boolean", "Boolean" -> "boolean";
          case "int", "Integer", "long", "Long" -> "integer";
          case "double", "BigDecimal" -> "number";
          case "Object" -> "object";
          default -> "string";
        });
  }

  private String define(Class<?> type) {
    String name =
        type.getName().replaceFirst(".*\\.(\\w+Routes\\$|Routes\\$)?", "").replace("$", "");
    if (!schemas.has(name)) {
      ObjectNode schema = schemas.putObject(name).put("type", "object");
      for (RecordComponent field : type.getRecordComponents()) {
        ObjectNode value = schema(field.getGenericType());
        if (type == Volumes.Imported.class && field.getType() == Volume.class) {
          schema.putArray("allOf").add(value);
        } else if (field.getType().isPrimitive() || field.getType() == List.class) {
          schema.withObjectProperty("properties").set(field.getName(), value);
        } else {
          schema
              .withObjectProperty("properties")
              .putObject(field.getName())
              .putArray("anyOf")
              .add(value)
              .addObject()
              .put("type", "null");
        }
      }
    }
    return name;
  }
}
