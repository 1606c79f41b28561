package dev.capstan.support.command;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.api.Progress;
import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.support.security.JaasUsers;
import dev.capstan.support.text.Json;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import javax.security.auth.Subject;
import org.apache.karaf.shell.api.action.Action;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.console.Session;
import org.jspecify.annotations.Nullable;

/**
 * What every {@code tape:} command has: a role, a line in the audit trail, {@code --json}, paths,
 * and progress.
 */
public abstract class TapeCommand implements Action {
  /** The session variable in which {@code capstan shell} passes its working folder. */
  public static final String CALLER_FOLDER = "CAPSTAN_CWD";

  /** Starts a line that {@code capstan shell} moves to standard error. */
  public static final String PROGRESS_MARK = "\u001B[2m";

  @Option(name = "--json", description = "Prints JSON, as the HTTP API does.")
  private boolean json;

  @Reference private Session session;
  @Reference private Access trail;
  @Reference private Site place;
  private Role role = Role.VIEWER;

  @SuppressWarnings("NullAway.Init") // Karaf injects the session only after construction.
  private ProgressLine progress;

  protected abstract void run() throws IOException;

  private Role requiredRole() {
    RequiresRole declared = getClass().getAnnotation(RequiresRole.class);
    return declared == null ? Role.ADMINISTRATOR : declared.value();
  }

  @Override
  public final @Nullable Object execute() throws IOException {
    progress = new ProgressLine(session);
    @SuppressWarnings(
        "removal") // Java 17 has no other way to the user that Karaf runs a command as.
    Subject subject =
        requireNonNullElseGet(
            Subject.getSubject(java.security.AccessController.getContext()), Subject::new);
    Access.Caller caller =
        JaasUsers.of(subject)
            .orElseThrow(
                () ->
                    new CapstanException(
                        CapstanException.Reason.FORBIDDEN,
                        "this user has none of the roles viewer, operator and admin; ask an administrator"));
    String name = getClass().getAnnotation(Command.class).name();
    Role needed = requiredRole();
    role = caller.role();
    String outcome = "done";
    try {
      caller.require(needed, "tape:" + name);
      runWithFiles();
      return null;
    } catch (IOException | RuntimeException e) {
      outcome = String.valueOf(e.getMessage());
      throw e;
    } finally {
      if (needed != Role.VIEWER) {
        trail.record(
            caller.name(), JaasUsers.originOf(subject), AuditTrailText.of(this, name), outcome);
      }
    }
  }

  private void runWithFiles() throws IOException {
    try {
      run();
    } catch (NoSuchFileException e) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND,
          "there is no file " + e.getFile() + " on the server",
          e);
    } catch (AccessDeniedException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "the server's user may not use " + e.getFile(), e);
    } catch (FileSystemException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "the server cannot use "
              + requireNonNullElse(e.getOtherFile(), e.getFile())
              + ": "
              + requireNonNullElse(e.getReason(), "it is in the way"),
          e);
    } finally {
      progress.clear();
    }
  }

  protected final void checkNotCancelled() {
    progress.checkNotCancelled();
  }

  /** Prints {@code value} as JSON if that was asked for, and otherwise runs {@code text}. */
  protected final void show(Object value, Runnable text) {
    progress.clear();
    if (json) {
      System.out.println(Json.write(value));
    } else {
      text.run();
    }
  }

  /** The command's own output, which other threads can write to as well. */
  protected final OutputStream output() {
    return requireNonNull(org.apache.felix.service.command.Process.Utils.current()).out();
  }

  protected final boolean wantsJson() {
    return json;
  }

  protected final void say(String line) {
    progress.clear();
    System.out.println(Table.text(line));
  }

  /** A path on the server. A relative one starts where {@code capstan shell} was typed. */
  protected final Path path(String text) {
    Path start =
        session.get(CALLER_FOLDER) instanceof String folder
            ? Path.of(folder)
            : session.currentDir();
    Path path = start.resolve(text).normalize();
    if (role == Role.VIEWER
        || (role == Role.OPERATOR
            && (isWithin(path, place.home())
                || isWithin(path, Path.of(System.getProperty("karaf.home")))))) {
      throw new CapstanException(
          CapstanException.Reason.FORBIDDEN,
          "the role "
              + role
              + " may not use "
              + path
              + (role == Role.VIEWER
                  ? ", or any file on the server"
                  : "; choose a place outside the home and the distribution"));
    }
    return path;
  }

  private static boolean isWithin(Path path, Path folder) {
    try {
      return path.toFile().getCanonicalFile().toPath().startsWith(folder.toRealPath());
    } catch (IOException e) {
      return true;
    }
  }

  protected final Progress progress() {
    return progress;
  }
}
