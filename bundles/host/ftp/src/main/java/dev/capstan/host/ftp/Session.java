package dev.capstan.host.ftp;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One client's commands, in order, on a thread of its own. */
final class Session implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(Session.class);
  private static final Duration TO_SIGN_IN = Duration.ofMinutes(2);
  private static final Duration IDLE = Duration.ofMinutes(30);

  private static final List<String> FEATURES =
      List.of("Features:", " AUTH TLS", " EPRT", " EPSV", " PBSZ", " PROT", " SIZE", "End");

  private static final List<String> HELP =
      List.of(
          "A.B.C is a data set, volumes/VOLSER.aws a tape image, and tms/NAME a feed.",
          "SITE takes RECFM, LRECL, BLKSIZE, RETPD, EXPDT, DATACLASS, JOBNAME, RDW, NORDW,",
          "TRAILINGBLANKS, WRAPRECORD, SBDATACONN and MBDATACONN, and for a feed APPLY and ASOF.",
          "MODE B with TYPE E keeps every record as it is.");

  private final ControlConnection control;
  private final Login login;
  private final Protection protection;
  private final SiteCommands commands;
  private volatile boolean anonymous = true;

  Session(ControlConnection control, Login login, Protection protection, SiteCommands commands) {
    this.control = control;
    this.login = login;
    this.protection = protection;
    this.commands = commands;
  }

  /** Whether nobody has signed in yet. */
  boolean isAnonymous() {
    return anonymous;
  }

  void dismiss(String why) {
    control.dismiss(why);
  }

  @Override
  public void run() {
    try {
      serve();
    } catch (Refusal e) {
      control.send(e.reply());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      commands.close();
      control.close();
    }
  }

  private void serve() throws InterruptedException {
    long signInBy = System.nanoTime() + TO_SIGN_IN.toNanos();
    Reply reply = new Reply(220, "Capstan FTP");
    while (true) {
      control.send(reply);
      Command command =
          reply.code() == 221
              ? null
              : control.next(anonymous ? signInBy : System.nanoTime() + IDLE.toNanos());
      if (command == null) {
        return;
      }
      reply = attempt(command.verb(), () -> answer(command));
    }
  }

  /** Every failure becomes a reply. */
  static Reply attempt(String verb, Supplier<Reply> work) {
    try {
      return work.get();
    } catch (Refusal e) {
      return e.reply();
    } catch (CapstanException e) {
      return Reply.of(e);
    } catch (RuntimeException e) {
      LOG.error("FTP's {} failed", verb, e);
      return new Reply(550, "an internal fault: " + e + "; the log has the details");
    }
  }

  private Reply answer(Command command) {
    return switch (command.verb()) {
      case "" -> new Reply(500, "a command has at most " + CommandParser.LONGEST + " bytes");
      case "AUTH" -> {
        Reply started = protection.auth(command);
        login.begin(null);
        yield started;
      }
      case "PBSZ" -> protection.bufferSize();
      case "PROT" -> protection.level(command);
      case "CCC" -> new Reply(534, "the control connection stays in TLS");
      case "USER" -> {
        protection.checkControl();
        login.begin(command.required());
        yield new Reply(331, "Send a token, or this user's password");
      }
      case "PASS" -> {
        Access.Caller caller = login.complete(command.argument());
        anonymous = false;
        yield new Reply(230, "Signed in as " + caller.name() + ", with the role " + caller.role());
      }
      case "FEAT" -> new Reply(211, FEATURES);
      case "HELP" -> new Reply(214, HELP);
      // Clients choose how to read LIST by this.
      case "SYST" -> new Reply(215, "UNIX Type: L8");
      case "NOOP" -> new Reply(200, "OK");
      case "QUIT" -> new Reply(221, "Goodbye");
      default -> {
        login.require();
        yield commands.answer(command);
      }
    };
  }
}
