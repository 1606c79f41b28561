package dev.capstan.support.command;

import static java.util.stream.Collectors.joining;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.api.console.Command;
import org.apache.karaf.shell.api.console.CommandLine;
import org.apache.karaf.shell.api.console.Parser;
import org.apache.karaf.shell.api.console.Session;
import org.apache.karaf.shell.support.parsing.DefaultParser;

/**
 * Lets options follow arguments, as in {@code tape:volume V00042 --json}. Karaf wants them first.
 */
@Service
public class OptionsAnywhere implements Parser {

  private static final Pattern WORD =
      Pattern.compile(
          "(?!#|//|/\\*)(?:\\\\.|'[^']*+'|\"(?:[^\"$\\\\]++|\\\\.|\\$\\w)*+\"|\\$\\w|[^\\s'\"\\\\$(){}\\[\\]<>&;|]++)++(?![^\\s;|])");

  /**
   * What parts a statement from the one before, and its words. The first other syntax ends the
   * search.
   */
  private static final Pattern STATEMENT =
      Pattern.compile(
          "\\G(\\A\\s*+|[ \\t]*+[;|\\n][\\s;|]*+)(" + WORD + "(?:[ \\t]++" + WORD + ")*+)");

  @Override
  public final CommandLine parse(Session session, String command, int cursor) {
    return new DefaultParser().parse(session, command, cursor);
  }

  @Override
  public final String preprocess(Session session, CommandLine line) {
    return reorder(line.getBuffer(), session);
  }

  static String reorder(String line, Session session) {
    return reorder(
        line,
        typed -> {
          String name = session.resolveCommand(typed);
          return session.getRegistry().getCommands().stream()
              .filter(command -> name.equals(command.getScope() + ":" + command.getName()))
              .findFirst()
              .flatMap(OptionsAnywhere::classOf);
        });
  }

  /**
   * Only for the commands that ask for it. What follows more of the shell's syntax than quotes and
   * variables is left as it is.
   */
  static String reorder(String line, Function<String, Optional<Class<?>>> commands) {
    return STATEMENT
        .matcher(line)
        .replaceAll(
            found -> {
              String statement = found.group(2);
              return Matcher.quoteReplacement(
                  found.group(1)
                      + commands
                          .apply(statement.split("[ \\t]", 2)[0])
                          .filter(OptionsAnywhere::asksForIt)
                          .map(action -> optionsFirst(statement, optionsOf(action)))
                          .orElse(statement));
            });
  }

  private static boolean asksForIt(Class<?> action) {
    Parsing parsing = action.getAnnotation(Parsing.class);
    return parsing != null && OptionsAnywhere.class.isAssignableFrom(parsing.value());
  }

  /** Karaf's commands tell their class, though not through its API. */
  private static Optional<Class<?>> classOf(Command command) {
    try {
      return Optional.of((Class<?>) command.getClass().getMethod("getActionClass").invoke(command));
    } catch (ReflectiveOperationException notAnAction) {
      return Optional.empty();
    }
  }

  /** By each name of each option that a command declares, whether it takes a value. */
  private static Map<String, Boolean> optionsOf(Class<?> action) {
    Map<String, Boolean> options = new HashMap<>();
    for (Class<?> type = action; type != null; type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        Option option = field.getAnnotation(Option.class);
        if (option != null) {
          boolean valued = field.getType() != boolean.class && field.getType() != Boolean.class;
          Stream.concat(Stream.of(option.name()), Stream.of(option.aliases()))
              .forEach(name -> options.put(name, valued));
        }
      }
    }
    return options;
  }

  private static String optionsFirst(String line, Map<String, Boolean> options) {
    List<String> front = new ArrayList<>();
    List<String> arguments = new ArrayList<>();
    boolean valueNext = true;
    for (String word : WORD.matcher(line).results().map(MatchResult::group).toList()) {
      String bare = word.replaceAll("['\"]", "");
      boolean option = !valueNext && (bare.startsWith("--") || options.containsKey(bare));
      (valueNext || option ? front : arguments).add(word);
      valueNext = option && options.getOrDefault(bare, false);
    }
    return valueNext
        ? line
        : Stream.concat(front.stream(), arguments.stream()).collect(joining(" "));
  }
}
