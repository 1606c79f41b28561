package dev.capstan.operator.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** Parses the command line, and turns every failure into one line and an exit status. */
@Command(
    name = "capstan",
    description = "An open virtual tape system.",
    synopsisSubcommandLabel = "COMMAND",
    mixinStandardHelpOptions = true,
    versionProvider = Distribution.class,
    scope = CommandLine.ScopeType.INHERIT)
public final class Main {
  static final List<Class<?>> SUBCOMMANDS =
      List.of(
          DemoCommand.class,
          SiteCommands.Init.class,
          SiteCommands.Start.class,
          SiteCommands.Run.class,
          SiteCommands.Stop.class,
          SiteCommands.Status.class,
          ShellCommand.class,
          PipeCommands.Write.class,
          PipeCommands.Read.class,
          CheckCommand.class,
          ImageCommands.class,
          ConvertCommand.class,
          CatalogCommands.class,
          JoinCommand.class,
          DrTestCommands.class,
          TlsCommand.class,
          SbomCommand.class,
          CompletionCommand.class,
          DiagnoseCommand.class,
          RshCommand.class);

  @CommandLine.Option(
      names = "--home",
      paramLabel = "DIR",
      scope = CommandLine.ScopeType.INHERIT,
      description = "The site's home. The default is $CAPSTAN_HOME, or else ~/.capstan.")
  private @Nullable Path home;

  Home home() {
    if (home != null) {
      return new Home(home);
    }
    String given = requireNonNullElse(System.getenv("CAPSTAN_HOME"), "");
    return new Home(
        given.isEmpty()
            ? Path.of(
                requireNonNullElse(System.getenv("HOME"), System.getProperty("user.home")),
                ".capstan")
            : Path.of(given));
  }

  public static void main(String[] arguments) {
    System.exit(run(arguments));
  }

  static int run(String... arguments) {
    CommandLine line = new CommandLine(new Main());
    neededBy(List.of(arguments)).forEach(line::addSubcommand);
    line.setExpandAtFiles(false)
        .setExecutionExceptionHandler(
            (failure, command, parsed) -> {
              System.err.println("capstan: " + explain(failure));
              return 1;
            });
    Optional.ofNullable(line.getSubcommands().get("shell"))
        .ifPresent(shell -> shell.setStopAtPositional(true));
    Optional.ofNullable(line.getSubcommands().get("rsh"))
        .ifPresent(
            rsh -> rsh.setStopAtPositional(true).setUnmatchedOptionsArePositionalParams(true));
    return line.execute(arguments);
  }

  /** Modelling every subcommand takes longer than running most of them. */
  private static List<Class<?>> neededBy(List<String> arguments) {
    String word =
        arguments.stream().skip(arguments.indexOf("--home") == 0 ? 2 : 0).findFirst().orElse("");
    return SUBCOMMANDS.stream()
        .filter(each -> each.getAnnotation(Command.class).name().equals(word))
        .findFirst()
        .<List<Class<?>>>map(List::of)
        .orElse(SUBCOMMANDS);
  }

  private static String explain(Exception failure) {
    if (failure instanceof UncheckedIOException wrapped) {
      return explain(requireNonNull(wrapped.getCause()));
    } else if (failure instanceof NoSuchFileException missing) {
      return "there is no file " + missing.getFile();
    } else if (failure instanceof AccessDeniedException denied) {
      return "this user may not use "
          + denied.getFile()
          + "; correct its permissions, or choose another place";
    } else if (failure instanceof FileAlreadyExistsException taken) {
      return taken.getFile() + " is in the way; move it, or choose another place";
    }
    boolean worded = failure instanceof CapstanException || failure instanceof IOException;
    return worded && failure.getMessage() != null ? failure.getMessage() : failure.toString();
  }
}
