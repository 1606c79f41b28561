package dev.capstan.operator.http;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.capstan.api.Selections;
import dev.capstan.support.text.Json;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Gives {@code ?where=} to each list that has no selection of its own. */
record WhereParameter(Selections selections) implements UnaryOperator<Route> {
  @Override
  public Route apply(Route route) {
    RecordComponent[] parts = route.answer().getRecordComponents();
    RecordComponent items =
        parts == null
                || !route.method().equals("GET")
                || route.query().stream().anyMatch(each -> each.name().equals("where"))
            ? null
            : Stream.of(parts)
                .filter(part -> part.getName().equals("items"))
                .findFirst()
                .orElse(null);
    if (items == null
        || !(items.getGenericType() instanceof ParameterizedType list)
        || !(list.getActualTypeArguments()[0] instanceof Class<?> type)
        || !type.isRecord()) {
      return route;
    }
    Route.Handler handler =
        call -> {
          Object answer = requireNonNull(route.handler().handle(call));
          String where = call.text("where", "");
          return where.isBlank()
              ? answer
              : Json.MAPPER
                  .<ObjectNode>valueToTree(answer)
                  .putPOJO("items", selected(type.asSubclass(Record.class), items, answer, where));
        };
    return route
        .handledBy(handler)
        .query(
            "where",
            "string",
            "Gives only those items of this page that match this selection over their fields.");
  }

  private <T extends Record> List<T> selected(
      Class<T> type, RecordComponent items, Object answer, String where) {
    try {
      return selections.filter(
          type,
          ((List<?>) items.getAccessor().invoke(answer)).stream().map(type::cast).toList(),
          where);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("every answer is a public record", e);
    }
  }
}
