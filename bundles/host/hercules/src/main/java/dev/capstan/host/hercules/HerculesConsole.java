package dev.capstan.host.hercules;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;

import dev.capstan.api.DriveAddress;
import dev.capstan.support.security.CaFile;
import java.io.IOException;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.HttpsURLConnection;

/** Hercules's HTTP console. Thread-safe. */
final class HerculesConsole {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final int LONGEST_ANSWER = 4 << 20;

  /** A line of {@code devlist}: the device's number, and after its type, what is in it. */
  static final Pattern DEVICE = Pattern.compile("(?:HHC02279I )?0:(\\p{XDigit}{4}) \\w+ (.*)");

  private final String url;
  private final String credentials;
  private final CaFile caFile;
  private Map<DriveAddress, String> devices = Map.of();
  private long listedAt = System.nanoTime();
  private boolean outdated;
  private final LogTail tail = new LogTail(this::lastLines);

  HerculesConsole(String url, String user, String password, CaFile caFile) {
    this.caFile = caFile;
    this.url = url.replaceFirst("/+$", "");
    credentials =
        user.isEmpty()
            ? ""
            : "Basic "
                + Base64.getEncoder().encodeToString((user + ":" + password).getBytes(UTF_8));
  }

  /** The latest lines. Asking adds none. */
  List<String> log() throws IOException {
    return tail.read();
  }

  private String lastLines(int count) throws IOException {
    return text(get("/cgi-bin/tasks/syslog?msgcount=" + count))
        .orElseThrow(
            () -> new IOException(url + " is not a Hercules console; set url to its HTTP port"));
  }

  private static Optional<String> text(String page) {
    int start = page.indexOf("<PRE>");
    int end = page.lastIndexOf("</PRE>");
    return start < 0 || end < start
        ? Optional.empty()
        : Optional.of(
            page.substring(start + "<PRE>".length(), end)
                .replaceFirst("^\r?\n", "")
                // Hercules sends a NUL after each entity.
                .replace("\0", "")
                .replace("&lt;", "<")
                .replace("&gt;", ">")
                .replace("&amp;", "&"));
  }

  /** What each device had at some time after {@code since}. Shared, as asking fills the log. */
  synchronized Map<DriveAddress, String> devices(long since) throws IOException {
    if (outdated || listedAt - since <= 0) {
      long asked = System.nanoTime();
      devices =
          command("devlist")
              .lines()
              .map(DEVICE::matcher)
              .filter(Matcher::matches)
              .collect(
                  toMap(
                      line -> DriveAddress.parse(line.group(1)),
                      line -> line.group(2),
                      (first, second) -> second));
      listedAt = asked;
      outdated = false;
    }
    return devices;
  }

  /** No listing from before this is used again, as it would pass a loaded image for returned. */
  synchronized String devinit(DriveAddress device, String arguments) throws IOException {
    outdated = true;
    return command("devinit " + device + " " + arguments);
  }

  /** Returns what Hercules said. It runs one at a time, or the answers would mix. */
  synchronized String command(String command) throws IOException {
    String page = get("/cgi-bin/tasks/cmd?cmd=" + URLEncoder.encode(command, UTF_8));
    return text(page).orElse(page);
  }

  private String get(String path) throws IOException {
    HttpURLConnection call =
        (HttpURLConnection) URI.create(url + path).toURL().openConnection(Proxy.NO_PROXY);
    // Hercules has no TLS of its own, but may stand behind a proxy that has.
    if (call instanceof HttpsURLConnection secure) {
      secure.setSSLSocketFactory(caFile.sslContext().getSocketFactory());
    }
    call.setConnectTimeout((int) PATIENCE.toMillis());
    call.setReadTimeout((int) PATIENCE.toMillis());
    call.setInstanceFollowRedirects(false);
    call.setRequestProperty("Connection", "close");
    if (!credentials.isEmpty()) {
      call.setRequestProperty("Authorization", credentials);
    }
    try {
      if (call.getResponseCode() != HttpURLConnection.HTTP_OK) {
        throw new IOException(
            url + " answered " + call.getResponseCode() + "; check url, user and password");
      }
      return new String(call.getInputStream().readNBytes(LONGEST_ANSWER), UTF_8);
    } catch (ConnectException e) {
      throw new ConnectException(
          "Hercules does not answer at "
              + url
              + "; start it with HTTPPORT, or Hercules 4 with HTTP PORT and HTTP START, or correct url");
    } catch (IOException e) {
      throw caFile.explained(e, url);
    } finally {
      call.disconnect();
    }
  }
}
