package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.support.command.TapeCommand;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.regex.Pattern;

/** Karaf colours its output for any client, and prints failures on it too. This sorts that out. */
final class ShellOutput extends OutputStream {
  private static final Pattern COLOUR = Pattern.compile("\u001B\\[[0-9;]*m");
  private static final Pattern FAILURE =
      Pattern.compile("\u001B\\[31m(Error executing command|Command not found).*", Pattern.DOTALL);

  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private boolean failed;

  @Override
  public void write(int next) throws IOException {
    line.write(next);
    if (next == '\n') {
      close();
    }
  }

  /** Prints what there is of the last line. */
  @Override
  public void close() throws IOException {
    String text = line.toString(UTF_8);
    line.reset();
    failed |= FAILURE.matcher(text).matches();
    String plain = COLOUR.matcher(text).replaceAll("");
    PrintStream to = failed || text.startsWith(TapeCommand.PROGRESS_MARK) ? System.err : System.out;
    to.write(
        (failed ? plain.replaceFirst("^Error executing command:?", "capstan:") : plain)
            .getBytes(UTF_8));
    if (to.checkError()) {
      throw new IOException("the output was closed");
    }
  }
}
