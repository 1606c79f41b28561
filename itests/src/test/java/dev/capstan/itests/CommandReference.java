package dev.capstan.itests;

import static dev.capstan.itests.ReferencePage.code;
import static dev.capstan.itests.ReferencePage.sentences;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;

/** Writes {@code commands.md} from the annotations of the {@code tape:} commands. */
final class CommandReference {
  private CommandReference() {}

  private static Command declared(Class<?> command) {
    return command.getAnnotation(Command.class);
  }

  private static String name(Class<?> command) {
    return declared(command).scope() + ":" + declared(command).name();
  }

  private static String role(Class<?> command) {
    RequiresRole declared = command.getAnnotation(RequiresRole.class);
    assertThat(declared).as("@RequiresRole of %s", command).isNotNull();
    return declared.value().toString();
  }

  static ReferencePage of(List<Class<?>> found) {
    List<Class<?>> commands =
        found.stream().sorted(Comparator.comparing(CommandReference::name)).toList();
    ReferencePage page =
        new ReferencePage(
            "Shell commands",
            """
        This page describes every `tape:` command. Run one as `capstan shell COMMAND`, or open the shell with
        `capstan shell`. [The shell](shell.md) explains what the commands have in common.

        The role of a command is the least [role](security.md) that may run it. Every command also takes `--help`, and
        `--json`, which prints JSON as the HTTP API does.
        """);
    page.table(
        List.of("Command", "Role", "What it does"),
        commands.stream()
            .map(
                command ->
                    List.of(
                        "[`%s`](#%s)".formatted(name(command), name(command).replace(":", "")),
                        role(command),
                        sentences(name(command), declared(command).description())
                            .split("(?<=\\.) ", 2)[0]))
            .toList());
    commands.forEach(command -> describe(command, page));
    return page;
  }

  private static void describe(Class<?> command, ReferencePage page) {
    StringBuilder syntax = new StringBuilder(name(command) + " [OPTIONS]");
    List<List<String>> rows = new ArrayList<>();
    for (Argument argument :
        fieldsOf(command)
            .map(field -> field.getAnnotation(Argument.class))
            .filter(Objects::nonNull)
            .sorted(Comparator.comparingInt(Argument::index))
            .toList()) {
      String word =
          argument.name().toUpperCase(Locale.ROOT) + (argument.multiValued() ? "..." : "");
      syntax.append(argument.required() ? " " + word : " [" + word + "]");
      rows.add(List.of(code(word), sentences(name(command) + " " + word, argument.description())));
    }
    for (Field field : fieldsOf(command).toList()) {
      Option option = field.getAnnotation(Option.class);
      if (option != null && field.getDeclaringClass() != TapeCommand.class) {
        String word =
            option.name()
                + (field.getType() == boolean.class
                    ? ""
                    : field.getType() == int.class ? " N" : " VALUE");
        syntax.append(option.required() ? " " + word : "");
        rows.add(List.of(code(word), sentences(name(command) + " " + word, option.description())));
      }
    }
    // Besides the examples, which start with the command's name, the details may have sentences.
    Map<Boolean, List<String>> details =
        declared(command)
            .detailedDescription()
            .lines()
            .map(line -> line.strip().replaceFirst("^Examples?: ", ""))
            .collect(Collectors.partitioningBy(line -> line.startsWith(name(command))));
    String description =
        Stream.concat(Stream.of(declared(command).description()), details.get(false).stream())
            .collect(joining(" "));
    page.block("## " + name(command))
        .block(sentences(name(command), description) + " It needs the role " + role(command) + ".")
        .listing(syntax.toString())
        .table(List.of("Argument or option", "Meaning"), rows)
        .block("For example:")
        .listing(String.join("\n", details.get(true)));
  }

  private static Stream<Field> fieldsOf(Class<?> type) {
    return type == Object.class
        ? Stream.empty()
        : Stream.concat(fieldsOf(type.getSuperclass()), Stream.of(type.getDeclaredFields()));
  }
}
