package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "shell",
    description = "Opens the site's shell, or runs one command of it and exits with its status.")
final class ShellCommand implements Callable<Integer> {
  @ParentCommand private Main main;

  @Parameters(
      paramLabel = "COMMAND",
      description =
          "The command to run, such as 'tape:volume V00042'. One quoted argument is taken as a whole command line.")
  private List<String> words = new ArrayList<>();

  @Override
  public Integer call() throws IOException, InterruptedException {
    return new SshEndpoint(main.home(), Home.SHELL).run(commandLine());
  }

  /** Null for a terminal session. Input that is no terminal is a script. */
  private @Nullable String commandLine() throws IOException {
    if (words.isEmpty()) {
      return Boolean.getBoolean("capstan.terminal")
          ? null
          : new String(System.in.readAllBytes(), UTF_8) + "\n";
    }
    // Karaf's own help goes through a pager, which prints nothing without a terminal.
    return Stream.concat(
            Stream.of(words.get(0).replaceFirst("^help\\b", "*:help")),
            words.stream().skip(1).map(ShellCommand::quoted))
        .collect(joining(" "));
  }

  /** Keeps a word from being split, expanded, or read as a number by the Karaf shell. */
  private static String quoted(String word) {
    return word.contains("'") ? word.replaceAll("[\\p{Punct} ]", "\\\\$0") : "'" + word + "'";
  }
}
