package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.capstan.api.CapstanException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Properties;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A site's folder, and what its configuration says about reaching the site. */
record Home(Path root) {
  static final Listener HTTP =
      new Listener(
          "http",
          "org.ops4j.pax.web.cfg",
          "org.ops4j.pax.web.listening.addresses",
          "org.osgi.service.http.port",
          8181);
  static final Listener SHELL =
      new Listener("shell", "org.apache.karaf.shell.cfg", "sshHost", "sshPort", 8101);
  static final Listener RMT =
      new Listener("rmt", "dev.capstan.host.rmt.cfg", "address", "port", 8122);
  static final Listener ISCSI =
      new Listener("iscsi", "dev.capstan.host.iscsi.cfg", "address", "port", 3260);
  static final Listener FTP =
      new Listener("ftp", "dev.capstan.host.ftp.cfg", "address", "port", 2121);
  static final String SECURE_PORT = "org.osgi.service.http.port.secure";
  static final List<Listener> LISTENERS = List.of(HTTP, SHELL, RMT, ISCSI, FTP);

  /** Where one service's address and port are set. */
  record Listener(String name, String file, String addressKey, String portKey, int usualPort) {}

  Home {
    root = root.toAbsolutePath().normalize();
  }

  Path resolve(String relative) {
    return root.resolve(relative);
  }

  Path keys() {
    return resolve("secrets/site.keys");
  }

  Path etc(String file) {
    return root.resolve("etc").resolve(file);
  }

  /** The token is the last thing that {@code init} writes. */
  boolean isInitialised() {
    return Files.exists(resolve("secrets/admin.token"));
  }

  void checkInitialised() {
    if (!isInitialised()) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND,
          root + " is not a home that this user can read; run 'capstan init', or give --home");
    }
  }

  /** The listeners that have a configuration file, and so are on. */
  List<Listener> listeners() {
    return LISTENERS.stream().filter(listener -> Files.exists(etc(listener.file()))).toList();
  }

  /** The address that it binds. */
  InetSocketAddress bound(Listener listener) throws IOException {
    Properties settings = properties(etc(listener.file()));
    String portKey = listener.equals(HTTP) && isSecure() ? SECURE_PORT : listener.portKey();
    String port = settings.getProperty(portKey, Integer.toString(listener.usualPort())).strip();
    if (!port.matches("[1-9][0-9]{0,4}") || Integer.parseInt(port) > 0xFFFF) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          at(listener.file(), portKey)
              + "'"
              + port
              + "' is not a port; use a number from 1 to 65535");
    }
    String address =
        settings.getProperty(listener.addressKey(), "127.0.0.1").split(",", 2)[0].strip();
    return InetSocketAddress.createUnresolved(address, Integer.parseInt(port));
  }

  /** Whether HTTP is served only over TLS. */
  boolean isSecure() throws IOException {
    return properties(etc(HTTP.file()))
        .getProperty("org.osgi.service.http.enabled", "")
        .strip()
        .equalsIgnoreCase("false");
  }

  /** Refuses plain HTTP beyond loopback, unless that is waived. */
  void checkTls() throws IOException {
    Properties settings = properties(etc(HTTP.file()));
    boolean loopback =
        Stream.of(settings.getProperty(HTTP.addressKey(), "0.0.0.0").split(","))
            .allMatch(address -> address.strip().matches("localhost|127\\.[\\d.]+|::1"));
    if (!loopback
        && !isSecure()
        && !Boolean.parseBoolean(settings.getProperty(TlsCommand.WAIVER, "").strip())) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          at(HTTP.file(), HTTP.addressKey())
              + "tokens would cross the network unencrypted; run 'capstan tls', or add '"
              + TlsCommand.WAIVER
              + " = true' if a proxy provides TLS");
    }
  }

  /** The address at which this machine reaches it. */
  InetSocketAddress reach(Listener listener) throws IOException {
    InetSocketAddress bound = bound(listener);
    return bound.getHostString().matches("0\\.0\\.0\\.0|::|")
        ? InetSocketAddress.createUnresolved("127.0.0.1", bound.getPort())
        : bound;
  }

  String endpoint(Listener listener) throws IOException {
    InetSocketAddress address = reach(listener);
    String host = address.getHostString();
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
  }

  /** The start of a message about a key: its file, and its line if it has one. */
  String at(String file, String key) throws IOException {
    List<String> lines = Files.readAllLines(etc(file), ISO_8859_1);
    return "etc/"
        + file
        + ", line "
        + (IntStream.range(0, lines.size())
                .filter(i -> lines.get(i).matches("\\s*" + Pattern.quote(key) + "([\\s=:].*)?"))
                .findFirst()
                .orElse(0)
            + 1)
        + ": ";
  }

  /** The files in {@code etc} that configure backstores. */
  List<String> backstoreFiles() throws IOException {
    return files("dev\\.capstan\\.backstore\\..*\\.cfg");
  }

  /** Likewise for TMS adapters, but not for their feed sources. */
  List<String> adapterFiles() throws IOException {
    return files("dev\\.capstan\\.tms\\.(?!source-|zosmf-).*\\.cfg");
  }

  List<String> files(String pattern) throws IOException {
    try (Stream<Path> files = Files.list(resolve("etc"))) {
      return files
          .map(file -> file.getFileName().toString())
          .filter(name -> name.matches(pattern))
          .sorted()
          .toList();
    }
  }

  String instanceName(String file) throws IOException {
    return properties(etc(file)).getProperty("name", "").strip().toLowerCase(Locale.ROOT);
  }

  static Properties properties(Path file) throws IOException {
    Properties properties = new Properties();
    try (InputStream in = Files.newInputStream(file)) {
      properties.load(in);
    } catch (IllegalArgumentException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, file + " has a lone backslash; double it", e);
    }
    return properties;
  }
}
