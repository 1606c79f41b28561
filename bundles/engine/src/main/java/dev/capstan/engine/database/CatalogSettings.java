package dev.capstan.engine.database;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.spi.SecretSetting;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import dev.capstan.engine.text.Units;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Properties;
import java.util.stream.Stream;

/**
 * The keys of {@code etc/dev.capstan.catalog.cfg}, which name a PostgreSQL catalog.
 *
 * @param node this node's name; empty leaves it to the machine's and the home's
 * @param outage how long work waits for a database that is away
 */
public record CatalogSettings(
    String url, String user, String password, String node, Duration lease, Duration outage) {
  public static final String FILE = "etc/dev.capstan.catalog.cfg";
  private static final List<String> KEYS =
      Stream.of(CatalogKey.values()).map(CatalogKey::word).toList();

  /** Empty for a home on the embedded catalog. */
  public static Optional<CatalogSettings> of(Path home) {
    try {
      return Files.exists(home.resolve(FILE))
          ? Optional.of(parse(SiteText.read(home.resolve(FILE)), home, FILE))
          : Optional.empty();
    } catch (PolicyException e) {
      throw new CapstanException(Reason.INVALID, e.getMessage().replace("etc/site.yaml", FILE), e);
    }
  }

  /** {@code source} names the text in a refusal. */
  public static CatalogSettings parse(String text, Path home, String source) {
    Properties keys = new Properties();
    try {
      Properties typed = new Properties();
      typed.load(new StringReader(text));
      typed.forEach((key, value) -> keys.put(key.toString().toLowerCase(Locale.ROOT), value));
      for (String key : keys.stringPropertyNames()) {
        if (!KEYS.contains(key)) {
          throw new IllegalArgumentException(
              "there is no key '"
                  + key.replaceFirst("(?<=.{12}).+", "...")
                  + "'; the keys are "
                  + String.join(", ", KEYS));
        }
      }
      String url = CatalogKey.URL.in(keys);
      if (!url.startsWith("jdbc:postgresql:")
          || org.postgresql.Driver.parseURL(url, null) == null) {
        throw new IllegalArgumentException("set 'url' as in jdbc:postgresql://HOST:5432/DATABASE");
      }
      String password = CatalogKey.PASSWORD.in(keys);
      String node = CatalogKey.NODE.in(keys);
      Duration lease = Units.duration(CatalogKey.LEASE.in(keys));
      if (lease.toSeconds() < 2) {
        throw new IllegalArgumentException("set 'lease' to 2s or more");
      }
      return new CatalogSettings(
          url,
          CatalogKey.USER.in(keys),
          SecretSetting.resolve(password, home),
          node.isEmpty() ? "" : Units.name(node),
          lease,
          Units.duration(CatalogKey.OUTAGE.in(keys)));
    } catch (IllegalArgumentException | CapstanException | IOException e) {
      throw new CapstanException(Reason.INVALID, source + ": " + e.getMessage(), e);
    }
  }

  /** Shows no secret. */
  @Override
  public String toString() {
    return url.replaceFirst("\\?.*", "");
  }
}
