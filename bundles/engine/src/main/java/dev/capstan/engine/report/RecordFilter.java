package dev.capstan.engine.report;

import dev.capstan.api.Column;
import dev.capstan.engine.select.Condition;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.time.LocalDate;
import java.time.ZonedDateTime;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Applies a selection to a list of records, whose components are its fields. */
final class RecordFilter {
  private record Part(Column column, Function<Object, @Nullable Object> reader) {}

  private RecordFilter() {}

  static <T extends Record> List<T> apply(
      Class<T> type, List<T> items, String where, ZonedDateTime now) {
    if (where.isBlank()) {
      return items;
    }
    Map<String, Part> parts = new LinkedHashMap<>();
    Stream.of(type.getRecordComponents())
        .filter(each -> !isCompound(each))
        .forEach(each -> parts.put(each.getName(), part(each, item -> item, now)));
    Stream.of(type.getRecordComponents())
        .filter(RecordFilter::isCompound)
        .forEach(
            outer ->
                Stream.of(outer.getType().getRecordComponents())
                    .forEach(
                        inner ->
                            parts.putIfAbsent(
                                inner.getName(), part(inner, item -> read(outer, item), now))));
    try (RowSpool spool = new RowSpool(parts.values().stream().map(Part::column).toList())) {
      Condition condition = spool.compile(where, now);
      items.forEach(
          item ->
              spool.add(parts.values().stream().map(part -> part.reader().apply(item)).toArray()));
      return spool.matching(condition).stream().map(items::get).toList();
    }
  }

  /** A value type, such as a volser, has a printed form of its own. The compiler's is final. */
  private static boolean isCompound(RecordComponent component) {
    return component.getType().isRecord()
        && Stream.of(component.getType().getDeclaredMethods())
            .anyMatch(
                method ->
                    method.getName().equals("toString") && Modifier.isFinal(method.getModifiers()));
  }

  private static Part part(
      RecordComponent component, Function<Object, @Nullable Object> owner, ZonedDateTime now) {
    Column.Type type =
        switch (component.getType().getSimpleName()) {
          case "boolean", "Boolean" -> Column.Type.FLAG;
          case "int", "Integer" -> Column.Type.NUMBER;
          case "long", "Long" -> Column.Type.SIZE;
          case "Instant", "LocalDate" -> Column.Type.TIME;
          default -> Column.Type.TEXT;
        };
    return new Part(
        Column.of(component.getName(), type),
        item -> {
          Object value = read(component, owner.apply(item));
          return value instanceof LocalDate date
              ? date.atStartOfDay(now.getZone()).toInstant()
              : value;
        });
  }

  private static @Nullable Object read(RecordComponent component, @Nullable Object item) {
    try {
      return item == null ? null : component.getAccessor().invoke(item);
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException("only a public record can be selected from", e);
    }
  }
}
