package dev.capstan.support.command;

import dev.capstan.support.text.Table;
import java.lang.reflect.Field;
import java.util.regex.Pattern;
import org.apache.karaf.shell.api.action.Action;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Option;
import org.jspecify.annotations.Nullable;

/** A command as the audit trail has it: its name and what was given, but for secrets. */
final class AuditTrailText {
  private static final Pattern SECRET = Pattern.compile("(?i).*(secret|passw|via).*");

  private AuditTrailText() {}

  static String of(Action command, String name) {
    StringBuilder text = new StringBuilder("tape:" + name);
    for (Class<?> type = command.getClass();
        type != TapeCommand.class;
        type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        Option option = field.getAnnotation(Option.class);
        Object value =
            option != null || field.isAnnotationPresent(Argument.class)
                ? valueOf(field, command)
                : null;
        if (value != null && !value.equals(false) && !value.toString().isEmpty()) {
          text.append(option == null ? "" : " " + option.name())
              .append(
                  value.equals(true)
                      ? ""
                      : " "
                          + (SECRET.matcher(field.getName()).matches()
                              ? "[removed]"
                              : Table.text(value)));
        }
      }
    }
    return text.toString();
  }

  private static @Nullable Object valueOf(Field field, Action command) {
    try {
      field.setAccessible(true);
      return field.get(command);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException("Karaf has just set it", e);
    }
  }
}
