package dev.capstan.engine.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.Access;
import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Confinement;
import dev.capstan.api.Role;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.engine.text.Units;
import dev.capstan.tape.Sha256;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tokens and the audit trail, in the catalog. */
public record AccessService(Path home, Catalog catalog, CurrentPolicy currentPolicy, Clock clock)
    implements Access {
  private static final Logger LOG = LoggerFactory.getLogger(AccessService.class);
  private static final String HOME_TOKEN = "admin.token";
  private static final int MAX_TOKENS = 10_000;
  private static final int MAX_TEXT = 1000;

  /** The home's file is read each time, so that replacing it revokes the old token at once. */
  @Override
  public Optional<Caller> authenticate(String secret) {
    Path file = home.resolve("secrets").resolve(HOME_TOKEN);
    try {
      String own = Files.readString(file).strip();
      if (!own.isEmpty() && MessageDigest.isEqual(secret.getBytes(UTF_8), own.getBytes(UTF_8))) {
        return Optional.of(new Caller(HOME_TOKEN, Role.ADMINISTRATOR, Confinement.NONE, null));
      }
    } catch (IOException e) {
      LOG.error("{} cannot be read: {}", file, e.toString());
    }
    return catalog
        .read(tables -> tables.access().withHash(hash(secret)))
        .filter(token -> token.expires().isAfter(clock.instant()))
        .map(token -> new Caller(token.name(), token.role(), token.confinement(), token.peer()));
  }

  /** A secret is 256 random bits, so it needs no salt and no stretching. */
  private static String hash(String secret) {
    return HexFormat.of().formatHex(Sha256.create().digest(secret.getBytes(UTF_8)));
  }

  @Override
  public Issued issue(Caller as, String lifetime) {
    String name = Units.name(as.name());
    Duration time = Units.duration(lifetime.strip());
    if (time.isZero() || name.equals(HOME_TOKEN)) {
      throw invalid("a token needs a lifetime above zero, and another name than " + HOME_TOKEN);
    }
    if (as.role() == Role.ADMINISTRATOR && !as.confinement().equals(Confinement.NONE)) {
      throw invalid("an administrator cannot be confined; give the role operator");
    }
    as.confinement().pools().stream()
        .filter(pool -> !currentPolicy.get().pools().containsKey(pool))
        .forEach(
            pool -> {
              throw invalid("there is no pool '" + pool + "'; tape:pool lists them");
            });
    byte[] bits = new byte[32];
    new SecureRandom().nextBytes(bits);
    String secret = "capstan_" + HexFormat.of().formatHex(bits);
    Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
    Token token =
        new Token(
            name,
            as.role(),
            as.confinement(),
            as.peer() == null ? null : Units.name(as.peer()),
            now,
            now.plus(time));
    catalog.change(
        tables -> {
          if (tables.access().tokens().size() >= MAX_TOKENS) {
            throw invalid("a site has up to " + MAX_TOKENS + " tokens; revoke some");
          }
          if (!tables.access().add(token, hash(secret))) {
            throw new CapstanException(
                Reason.CONFLICT,
                "there is a token '" + name + "' already; revoke it, or choose another name");
          }
        });
    return new Issued(token, secret);
  }

  private static CapstanException invalid(String why) {
    return new CapstanException(Reason.INVALID, why);
  }

  @Override
  public List<Token> tokens() {
    return catalog.read(tables -> tables.access().tokens());
  }

  @Override
  public Token revoke(String name) {
    return catalog.write(
        tables -> {
          Token token =
              tables.access().tokens().stream()
                  .filter(each -> each.name().equalsIgnoreCase(name))
                  .findFirst()
                  .orElseThrow(
                      () ->
                          new CapstanException(
                              Reason.NOT_FOUND,
                              "there is no token '" + name + "'; tape:token lists them"));
          tables.access().remove(token.name());
          return token;
        });
  }

  @Override
  public void record(String who, String origin, String act, String outcome) {
    try {
      catalog.change(
          tables ->
              tables
                  .access()
                  .record(tables.now(), line(who), line(origin), line(act), line(outcome)));
    } catch (CapstanException e) {
      LOG.error(
          "Not in the audit trail ({}): {} from {}: {}: {}",
          e.getMessage(),
          line(who),
          line(origin),
          line(act),
          line(outcome));
    }
  }

  private static String line(String text) {
    return text.substring(0, Math.min(text.length(), MAX_TEXT)).replaceAll("\\p{Cntrl}", "?");
  }

  @Override
  public List<Act> trail(long before, int limit) {
    Units.checkPageSize(limit, "");
    return catalog.read(tables -> tables.access().trail(before, limit));
  }
}
