package dev.capstan.support.command;

import java.util.List;
import org.apache.felix.service.command.CommandSession;
import org.apache.felix.service.command.CommandSessionListener;
import org.apache.karaf.shell.api.console.Session;
import org.jline.reader.ParsedLine;
import org.jline.reader.Parser;
import org.jline.reader.impl.LineReaderImpl;
import org.osgi.service.component.annotations.Component;

/**
 * Brings {@link OptionsAnywhere} to a terminal. Karaf does not preprocess a typed line, and of one
 * that ends in a command with a parser of its own it would run only that command.
 */
@Component
public final class TerminalParserInstaller implements CommandSessionListener {
  /** First called for a session's init script, which is before its first prompt. */
  @Override
  public void beforeExecute(CommandSession shell, CharSequence command) {
    if (shell.get(".jline.reader") instanceof LineReaderImpl reader
        && shell.get(".session") instanceof Session session
        && !(reader.getParser() instanceof Reordering)) {
      reader.setParser(new Reordering(reader.getParser(), session));
    }
  }

  @Override
  public void afterExecute(CommandSession shell, CharSequence command, Exception failure) {}

  @Override
  public void afterExecute(CommandSession shell, CharSequence command, Object result) {}

  private record Reordering(Parser karaf, Session session) implements Parser {
    @Override
    public ParsedLine parse(String line, int cursor, ParseContext context) {
      ParsedLine parsed = karaf.parse(line, cursor, context);
      return context == ParseContext.ACCEPT_LINE
          ? new Accepted(OptionsAnywhere.reorder(line, session), "", 0, 0, List.of(), 0)
          : parsed;
    }
  }

  /** Only its line is used. */
  private record Accepted(
      String line, String word, int wordCursor, int wordIndex, List<String> words, int cursor)
      implements ParsedLine {}
}
