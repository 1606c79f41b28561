package dev.capstan.operator.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.Access;
import dev.capstan.api.Site;
import dev.capstan.support.security.JaasUsers;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.nio.file.Files;
import java.time.Duration;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import javax.security.auth.callback.Callback;
import javax.security.auth.callback.NameCallback;
import javax.security.auth.callback.PasswordCallback;
import javax.security.auth.callback.UnsupportedCallbackException;
import javax.security.auth.login.LoginContext;
import javax.security.auth.login.LoginException;
import javax.servlet.http.HttpServletRequest;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;

/** Says who a request is from. A wrong guess is answered slowly. */
@Component(service = Authenticator.class)
public final class Authenticator {
  private static final String REMEDY =
      "send 'Authorization: Bearer TOKEN', with the token in the home's secrets/admin.token or one from tape:token-add";

  /** The key in {@code org.ops4j.pax.web.cfg} that lets other machines in without TLS. */
  private static final String WAIVER = "dev.capstan.plainHttp";

  private static final int FREE_GUESSES = 3;
  private static final int MAX_DELAYED = 16;
  private static final int MAX_REMEMBERED = 10_000;
  private static final Duration LONGEST_DELAY = Duration.ofSeconds(2);
  private static final Duration MEMORY = Duration.ofMinutes(1);

  private record FailedSignIns(int count, long latest) {
    Duration delay() {
      return count <= FREE_GUESSES
          ? Duration.ZERO
          : Duration.ofMillis(
              Math.min(LONGEST_DELAY.toMillis(), 125L << Math.min(count - FREE_GUESSES, 8)));
    }

    boolean isWithin(Duration time) {
      return System.nanoTime() - latest < time.toNanos();
    }
  }

  private final Access access;
  private final Site site;
  private final Map<String, FailedSignIns> failures = new ConcurrentHashMap<>();
  private final Semaphore delayed = new Semaphore(MAX_DELAYED);

  @Activate
  public Authenticator(@Reference Access access, @Reference Site site) {
    this.access = access;
    this.site = site;
  }

  Access.Caller admit(HttpServletRequest request) throws IOException {
    String address = request.getRemoteAddr();
    if (!request.isSecure() && !InetAddress.getByName(address).isLoopbackAddress() && !isWaived()) {
      throw new HttpRefusal(403, "this site takes other machines only over TLS; see 'capstan tls'");
    }
    String[] header =
        requireNonNullElse(request.getHeader("Authorization"), "").strip().split(" +", 2);
    if (header.length < 2) {
      throw new HttpRefusal(401, REMEDY);
    }
    if (header[0].equalsIgnoreCase("Basic")) {
      return user(header[1], address);
    }
    Optional<Access.Caller> caller =
        header[0].equalsIgnoreCase("Bearer") ? access.authenticate(header[1]) : Optional.empty();
    if (caller.isEmpty()) {
      throw failed(
          "token " + address, address, "the token is unknown, expired or revoked; " + REMEDY);
    }
    return caller.get();
  }

  private boolean isWaived() throws IOException {
    Properties settings = new Properties();
    try (InputStream in = Files.newInputStream(site.home().resolve("etc/org.ops4j.pax.web.cfg"))) {
      settings.load(in);
    }
    return Boolean.parseBoolean(settings.getProperty(WAIVER, "").strip());
  }

  /**
   * A password can be guessed, so after some failures none is even tried until the delay has
   * passed.
   */
  private Access.Caller user(String encoded, String address) {
    String key = "user " + address;
    FailedSignIns earlier = failures.get(key);
    if (earlier != null && earlier.isWithin(earlier.delay())) {
      throw new HttpRefusal(429, "too many sign-ins have failed from this address; wait a moment");
    }
    try {
      String[] given = new String(Base64.getDecoder().decode(encoded), UTF_8).split(":", 2);
      LoginContext login =
          new LoginContext(
              "karaf",
              callbacks -> {
                for (Callback each : callbacks) {
                  if (each instanceof NameCallback name) {
                    name.setName(given[0]);
                  } else if (each instanceof PasswordCallback password && given.length == 2) {
                    password.setPassword(given[1].toCharArray());
                  } else {
                    throw new UnsupportedCallbackException(each);
                  }
                }
              });
      login.login();
      return JaasUsers.of(login.getSubject())
          .orElseThrow(
              () ->
                  new HttpRefusal(
                      403,
                      "this user has none of the roles viewer, operator and admin; ask an administrator"));
    } catch (LoginException | IllegalArgumentException e) {
      throw failed(key, address, "the user or the password is wrong");
    }
  }

  private HttpRefusal failed(String key, String address, String why) {
    if (failures.size() > MAX_REMEMBERED) {
      failures.values().removeIf(each -> !each.isWithin(LONGEST_DELAY));
    }
    FailedSignIns now =
        failures.merge(
            key,
            new FailedSignIns(1, System.nanoTime()),
            (old, one) ->
                old.isWithin(MEMORY) ? new FailedSignIns(old.count() + 1, one.latest()) : one);
    if (Integer.bitCount(now.count()) == 1) {
      access.record("unknown", address, "sign-in", "failed, " + now.count() + " time(s) lately");
    }
    if (!delayed.tryAcquire()) {
      return new HttpRefusal(429, "too many sign-ins are failing; wait a moment");
    }
    try {
      while (now.isWithin(now.delay())) {
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(25));
      }
    } finally {
      delayed.release();
    }
    return new HttpRefusal(401, why);
  }
}
