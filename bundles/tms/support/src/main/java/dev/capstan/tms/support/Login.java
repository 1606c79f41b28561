package dev.capstan.tms.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.spi.FeedSource;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;

/**
 * Sends a user's password so that the user is never revoked, which RACF commonly does at the third
 * wrong one. A password that was refused is not sent again by any source on any node, and after two
 * refusals in a row none is.
 */
public final class Login {
  private static final int MOST_IN_A_ROW = 2;
  private static final int MOST_KEPT = 20;

  /**
   * A refusal comes sooner than this. So a turn that lasts longer is a download, or a dead node's.
   */
  private static final Duration LONGEST_TURN = Duration.ofSeconds(30);

  /** The password was refused, now or before, so the request had no effect. */
  public static final class Refused extends IOException {
    Refused(String message) {
      super(message);
    }
  }

  /** A request that has the password. */
  @FunctionalInterface
  public interface Request {
    /** Gives {@code onStatus} the answer's status, even if the answer then breaks off. */
    HttpResponse<Path> send(IntConsumer onStatus) throws IOException;
  }

  /** How many passwords were refused since one was accepted, and the hashes of the latest. */
  private record Refusals(int inARow, List<String> hashes) {
    static Refusals parse(String note) {
      List<String> words = List.of(note.split(" "));
      return new Refusals(Integer.parseInt(words.get(0)), words.subList(1, words.size()));
    }

    Refusals and(String hash) {
      return new Refusals(
          inARow + 1, Stream.concat(Stream.of(hash), hashes.stream()).limit(MOST_KEPT).toList());
    }

    @Override
    public String toString() {
      return inARow + " " + String.join(" ", hashes);
    }
  }

  private final FeedSource.Notes notes;
  private final String user;
  private final String source;

  /** {@code source} is the name that messages give for {@code tape:tms-resume}. */
  public Login(FeedSource.Notes notes, String user, String source) {
    this.notes = notes;
    this.user = user.strip().toUpperCase(Locale.ROOT);
    this.source = source;
  }

  private Optional<Refusals> refusals() {
    return notes.get("refused " + user).map(Refusals::parse);
  }

  private void change(UnaryOperator<Refusals> edit) {
    String key = "refused " + user;
    String old;
    do {
      old = notes.get(key).orElse(null);
    } while (!notes.replace(
        key, old, edit.apply(Refusals.parse(requireNonNullElse(old, "0"))).toString()));
  }

  /** Fails if this password may not be sent. */
  public void check(String password) throws Refused {
    Refusals known = refusals().orElse(null);
    if (known != null
        && (known.inARow() >= MOST_IN_A_ROW || known.hashes().contains(hash(password)))) {
      throw refused(known);
    }
  }

  private Refused refused(Refusals known) {
    return new Refused(
        "the server refused the user "
            + user
            + " (401), and "
            + (known.inARow() >= MOST_IN_A_ROW
                ? "has now refused two passwords in a row, so none is sent, lest the user be revoked; correct user and password, log on with them yourself, and run"
                : "that password is not sent again, lest the user be revoked; correct user and password, or if they are right by now, run")
            + " tape:tms-resume "
            + source);
  }

  /** One request of a user is under way at a time, so that two cannot both try a wrong password. */
  public HttpResponse<Path> send(String password, Request request) throws IOException {
    String turn = takeTurn();
    AtomicInteger status = new AtomicInteger();
    try {
      check(password);
      HttpResponse<Path> answer = null;
      try {
        answer = request.send(status::set);
      } catch (IOException e) {
        if (status.get() != 401) {
          throw e;
        }
      }
      if (answer == null || status.get() == 401) {
        String hash = hash(password);
        change(known -> known.and(hash));
        throw refused(refusals().orElseThrow());
      } else if (status.get() < 300 && refusals().filter(known -> known.inARow() > 0).isPresent()) {
        change(known -> new Refusals(0, known.hashes()));
      }
      return answer;
    } finally {
      notes.replace("turn " + user, turn, null);
    }
  }

  private String takeTurn() throws InterruptedIOException {
    String key = "turn " + user;
    String mine = UUID.randomUUID().toString();
    String seen = null;
    long since = System.nanoTime();
    while (!Thread.currentThread().isInterrupted()) {
      String holder = notes.get(key).orElse(null);
      if (!Objects.equals(holder, seen)) {
        seen = holder;
        since = System.nanoTime();
      }
      if ((holder == null || System.nanoTime() - since > LONGEST_TURN.toNanos())
          && notes.replace(key, holder, mine)) {
        return mine;
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100));
    }
    throw new InterruptedIOException("cancelled");
  }

  /** Lets one more password be tried, whichever it is. */
  public void resume() {
    change(known -> new Refusals(Math.min(known.inARow(), MOST_IN_A_ROW - 1), List.of()));
  }

  /** Slow and short, because a wrong password may be nearly right, and the catalog is backed up. */
  private String hash(String password) {
    try {
      return HexFormat.of()
          .formatHex(
              SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256")
                  .generateSecret(
                      new PBEKeySpec(
                          password.toCharArray(), ("login " + user).getBytes(UTF_8), 50_000, 24))
                  .getEncoded());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java has PBKDF2", e);
    }
  }
}
