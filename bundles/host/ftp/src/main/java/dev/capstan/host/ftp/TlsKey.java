package dev.capstan.host.ftp;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.time.Duration;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import org.jspecify.annotations.Nullable;

/** The site's key for TLS, which is the one that its web server has. Thread-safe. */
final class TlsKey {
  private static final String FILE = "etc/org.ops4j.pax.web.cfg";
  private static final String KEYS = "org.ops4j.pax.web.ssl.";

  /**
   * TLS 1.3 allows no ticket for longer than a week, so Java sends none. A client that only writes
   * would leave the ticket unread, and its close would then reset the connection and lose data.
   */
  private static final Duration NO_TICKETS = Duration.ofDays(8);

  private final Path home;
  private @Nullable SSLContext context;

  TlsKey(Path home) {
    this.home = home;
  }

  /** Throws with the remedy if the site has no key that can be read. */
  synchronized SSLEngine engine() throws IOException {
    if (context == null) {
      context = load();
    }
    SSLEngine engine = context.createSSLEngine();
    engine.setUseClientMode(false);
    engine.setEnabledProtocols(new String[] {"TLSv1.3", "TLSv1.2"});
    return engine;
  }

  private SSLContext load() throws IOException {
    Properties settings = new Properties();
    if (Files.exists(home.resolve(FILE))) {
      try (InputStream in = Files.newInputStream(home.resolve(FILE))) {
        settings.load(in);
      }
    }
    String file = setting(settings, "keystore");
    if (file.isEmpty()) {
      throw new IOException("the site has no key for TLS; 'capstan tls' makes one");
    }
    try {
      String password = setting(settings, "keystore.password");
      String keyPassword = setting(settings, "key.password");
      KeyManagerFactory keys =
          KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
      keys.init(
          KeyStore.getInstance(home.resolve(file).toFile(), password.toCharArray()),
          (keyPassword.isEmpty() ? password : keyPassword).toCharArray());
      SSLContext loaded = SSLContext.getInstance("TLS");
      loaded.init(keys.getKeyManagers(), null, null);
      loaded.getServerSessionContext().setSessionTimeout((int) NO_TICKETS.toSeconds());
      loaded.getServerSessionContext().setSessionCacheSize(1000);
      return loaded;
    } catch (GeneralSecurityException | IOException | IllegalArgumentException e) {
      throw new IOException(
          "the site's key for TLS cannot be read; correct the keys " + KEYS + "* in " + FILE, e);
    }
  }

  /** With Karaf's {@code ${property}} and {@code ${env:VARIABLE}} filled in. */
  private String setting(Properties settings, String key) {
    return Pattern.compile("\\$\\{(env:)?([^}]+)}")
        .matcher(settings.getProperty(KEYS + key, "").strip())
        .replaceAll(
            name ->
                Matcher.quoteReplacement(
                    name.group(1) == null
                        ? System.getProperty(name.group(2), "")
                        : requireNonNullElse(System.getenv(name.group(2)), "")));
  }
}
