package dev.capstan.support.command;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Progress;
import dev.capstan.api.Sizes;
import java.util.concurrent.TimeUnit;
import org.apache.karaf.shell.api.console.Session;

/**
 * Shows long work, and ends it when the operator is no longer there. It writes to the console, past
 * any pipe, because Karaf keeps a single command's standard error back until the command ends.
 */
final class ProgressLine implements Progress {
  private static final long REDRAW_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  /** Without a terminal, every so many redraws get a line. */
  private static final int REDRAWS_A_LINE = 4;

  private final Session session;
  private final boolean interactive;
  private long drawnAt = System.nanoTime();
  private long redraws;
  private int shown;

  ProgressLine(Session session) {
    this.session = session;
    interactive = session.getHistory() != null;
  }

  /** Ctrl-C interrupts a terminal session's command, and hangs up on a single command. */
  void checkNotCancelled() {
    if (Thread.currentThread().isInterrupted() || session.getConsole().checkError()) {
      throw new CapstanException(CapstanException.Reason.CANCELLED, "cancelled");
    }
  }

  @Override
  public void report(String step, long done, long total) {
    long now = System.nanoTime();
    if (now - drawnAt < REDRAW_NANOS) {
      return;
    }
    drawnAt = now;
    String line =
        step
            + ": "
            + Sizes.format(done)
            + (total > 0
                ? " of " + Sizes.format(total) + " (" + Math.min(100, 100 * done / total) + "%)"
                : "");
    if (interactive) {
      session.getConsole().print("\r" + line + " ".repeat(Math.max(0, shown - line.length())));
      shown = line.length();
    } else if (redraws++ % REDRAWS_A_LINE == 0 && session.get(TapeCommand.CALLER_FOLDER) != null) {
      session.getConsole().println(TapeCommand.PROGRESS_MARK + line);
    }
    checkNotCancelled();
  }

  void clear() {
    if (shown > 0) {
      session.getConsole().print("\r" + " ".repeat(shown) + "\r");
      session.getConsole().flush();
      shown = 0;
    }
  }
}
