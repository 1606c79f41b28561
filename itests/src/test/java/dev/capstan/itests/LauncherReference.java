package dev.capstan.itests;

import static dev.capstan.itests.ReferencePage.code;
import static dev.capstan.itests.ReferencePage.sentences;
import static java.util.stream.Collectors.joining;

import java.lang.reflect.Field;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Writes {@code launcher.md} from picocli's model of the launcher. */
final class LauncherReference {
  private LauncherReference() {}

  static ReferencePage of(Class<?> main) throws ReflectiveOperationException {
    CommandLine launcher = new CommandLine(main);
    Field subcommands = main.getDeclaredField("SUBCOMMANDS");
    subcommands.setAccessible(true);
    ((List<?>) subcommands.get(null)).forEach(launcher::addSubcommand);
    ReferencePage page =
        new ReferencePage(
            "The launcher",
            """
        The `capstan` program creates, starts and stops a site, and does the work that needs no running site. It is
        `bin/capstan` in the distribution. To work on a running site, use the [shell commands](commands.md).

        Every command takes `--help`, and `--version`.

        Beside it is [`bin/capstan-unpack`](../tasks/read-without-capstan.md), which reads stored copies with no Java.
        """);
    describe(launcher, page);
    return page;
  }

  private static void describe(CommandLine command, ReferencePage page) {
    CommandSpec spec = command.getCommandSpec();
    List<CommandLine> below =
        command.getSubcommands().values().stream()
            .filter(each -> !each.getCommandSpec().usageMessage().hidden())
            .toList();
    List<ArgSpec> own =
        Stream.<ArgSpec>concat(
                spec.positionalParameters().stream(),
                spec.options().stream()
                    .filter(
                        option ->
                            !option.inherited() && !option.usageHelp() && !option.versionHelp()))
            .toList();
    page.block("## " + spec.qualifiedName())
        .block(description(spec))
        .listing(
            spec.qualifiedName()
                + " [OPTIONS]"
                + (below.isEmpty() ? "" : " COMMAND")
                + spec.positionalParameters().stream()
                    .map(each -> each.required() ? " " + word(each) : " [" + word(each) + "]")
                    .collect(joining()))
        .table(
            List.of("Argument or option", "Meaning"),
            own.stream()
                .map(
                    each ->
                        List.of(
                            code(word(each)),
                            sentences(
                                spec.qualifiedName() + " " + word(each),
                                String.join(" ", each.description()))))
                .toList())
        .table(
            List.of("Command", "What it does"),
            below.stream()
                .map(CommandLine::getCommandSpec)
                .map(
                    each ->
                        List.of(
                            "[`%s`](#%s)"
                                .formatted(each.name(), each.qualifiedName().replace(' ', '-')),
                            description(each)))
                .toList());
    below.forEach(each -> describe(each, page));
  }

  private static String description(CommandSpec spec) {
    return sentences(spec.qualifiedName(), String.join(" ", spec.usageMessage().description()));
  }

  private static String word(ArgSpec argument) {
    return argument instanceof OptionSpec option
        ? option.longestName() + (option.arity().max() == 0 ? "" : " " + option.paramLabel())
        : argument.paramLabel() + (argument.isMultiValue() ? "..." : "");
  }
}
